"""The five classification lines of a knuckled rim, as Kushwaha and Shegokar tabulate them."""

import numpy as np

from dba.analyses.meshed_design import MeshedDesign
from dba.formulas.stress_limits import range_limit
from dba.stress.sections import KNUCKLE
from dba.zones import RIM, junction
from tubesheet.report.document import Table
from tubesheet.report.units import Units


def classification_lines(meshed: MeshedDesign, units: Units) -> Table:
    """Each line's highest stress under primary loads, with the paper's category and its limit."""
    zones, factors = meshed.sections.zones, meshed.case.factors
    in_knuckle = [line for line, name in enumerate(zones[RIM].locations) if name.startswith(KNUCKLE)]
    chosen = (
        ("across the knuckle", RIM, in_knuckle, "PL + Pb + Q"),
        ("adaptor ring to shell", junction("shell"), [0], "PL + Pb + Q"),
        ("channel to adaptor ring", junction("channel"), [0], "PL"),
        ("channel, away from the ring", "channel", [-1], "Pm"),
        ("shell, away from the ring", "shell", [-1], "Pm"),
    )
    states, rows = [state for state in meshed.states if not state.combination.thermal], []
    for number, (place, name, lines, category) in enumerate(chosen, 1):
        zone, points = zones[name], slice(1, None) if "Q" in category else slice(1)
        stresses = np.array(
            [state.equivalent(name, state.linearized[zone.lines][lines, points]).max() for state in states]
        )
        state = states[stresses.argmax()]
        metal = state.exchanger.properties[zone.part]
        limits = {"Pm": metal.allowable_stress, "PL": factors.primary_bending * metal.allowable_stress}
        limit = limits.get(category) or range_limit(metal, factors.stress_range)
        figures = (units.number(float(value), "MPa") for value in (stresses.max(), limit))
        rows.append([f"SCL {number}", place, category, *figures, f"{state.name} ({state.combination.label})"])
    caption = (
        f"The knuckled rim's five classification lines, in {units.of('MPa')[0]}, with the allowance on junction "
        "stresses. They are for information: the checks decide"
    )
    return Table(["Line", "Where", "Category", "Stress", "Limit", "Under"], rows, caption, (3, 4))
