"""The checks that the solid model adds, and its figures beside the axisymmetric model's."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from dba import criteria
from dba.analyses.bundle_strength import beam_column
from dba.analyses.collapse import MODES
from dba.analyses.elastic import ElasticState
from dba.analyses.shared import Analyses
from dba.analyses.solid import MeshedSolid, SolidState
from dba.checks import tubes
from dba.checks.collapse import limit_route
from dba.findings import Finding, NotApplicable, Where
from dba.formulas.beam_column import STOCKY
from dba.rolling.as_rolled import as_rolled
from dba.zones import TUBES, WHOLE_MODEL

# An underestimate is reported only for a stress above both of these.
_NOTABLE_SHARE = 0.25  # of the highest stress in any zone and state
_NOTABLE_RATIO = 1.01  # times the stress that the checks use


class StateComparison(NamedTuple):
    """One combination of loads in both models. `state` and `figures` are the axisymmetric model's."""

    state: ElasticState
    figures: dict[str, Any]
    solid: SolidState

    def side_by_side(self) -> dict[str, Any]:
        """The solid model's figures as plain data, with the other's under "axisymmetric"."""
        state = self.state
        labels = {"load_case": state.name, "loads": state.combination.label}
        return {
            **labels,
            "corroded": state.exchanger.meridian.dimensions.corroded,
            **self.solid.figures,
            "axisymmetric": self.figures,
        }


def solid_collapse(analyses: Analyses, sector: MeshedSolid) -> Iterator[Finding | NotApplicable]:
    """Assesses whether the solid model carries the factored pressures, with no tube past buckling or pull-out.

    It takes the code's limit-load route, whatever the case's own method. Equilibrium at the factored load proves it.
    """
    case, route = analyses.case, limit_route(analyses.case)
    meshed, required = sector.axisymmetric, route.required * case.factors.solid_mesh_allowance
    if not analyses.pressures:
        yield NotApplicable("no load case has a pressure")
    for combination in analyses.pressures:
        rise = sector.rise(combination, route.ideal, required)
        factor, _, state = rise.points[-1]
        where = Where.under(combination, meshed.size.corroded, WHOLE_MODEL)
        if rise.end != "ceiling":
            yield Finding(MODES[rise.end], factor, required, "", route.clause, where, True)
            continue
        yield Finding(criteria.FACTOR_CARRIED, required, required, "", route.clause, where, True, is_bound=True)
        if route.limit:
            strain, limit = float(state.frame.plastic_strain.max()), case.factors.structural_strain
            yield Finding(criteria.FACTORED_STRAIN, strain, limit, "", route.clause, where)
        # No tube can buckle or pull out in this model, so their forces must show that none would.
        exchanger = meshed.exchanger(combination.load_case)
        load = exchanger.tube_load(combination.tube_pressure, combination.shell_pressure) * factor
        forces, caps = state.tubes[1], route.ideal.caps(exchanger)
        column = beam_column(exchanger, load.hoop_stress)
        where = Where.under(combination, meshed.size.corroded, TUBES)
        for criterion, force, cap in (
            (
                criteria.FACTORED_COMPRESSION,
                load.thrust - forces.min(),
                math.inf if column.slenderness <= STOCKY else column.peak_load,
            ),
            (criteria.FACTORED_PULL, np.abs(forces).max(), caps.pull_out_load),
        ):
            if np.isfinite(cap):
                yield Finding(criterion, max(force, 0), cap, "N", route.clause, where)


def solid_tubes(analyses: Analyses, comparisons: Sequence[StateComparison]) -> Iterator[Finding]:
    """Assesses axial stress, buckling and the joint load, from the force in each tube of the solid model."""
    grips = as_rolled(analyses.case)
    for state, _, solid in comparisons:
        radii, forces = solid.tubes
        tube_forces = tubes.TubeForces(radii, np.abs(forces), forces - state.load.tubes.thrust)
        yield from tubes.axial_findings(state, tube_forces)
        yield tubes.joint_load_of(state, tube_forces).finding(grips)


def underestimates(comparisons: Sequence[StateComparison]) -> Iterator[str]:
    """A warning for each zone in which the solid model finds more stress than the other checks use."""
    highest = {
        zone: max(comparison.solid.stresses[zone] for comparison in comparisons)
        for zone in comparisons[0].solid.stresses
    }
    for zone, stress in highest.items():
        used = max(state.allowance(zone) * figures["stresses"][zone] for state, figures, _ in comparisons)
        if stress > max(_NOTABLE_RATIO * used, _NOTABLE_SHARE * max(highest.values())):
            yield (
                f"In the {zone} the solid model finds {stress:.0f} MPa, and the checks use {used:.0f} MPa. Raise "
                "factors.junction_stress_allowance or factors.ligament_stress_allowance to cover it."
            )
