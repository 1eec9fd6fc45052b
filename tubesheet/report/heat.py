"""The report's tables of film coefficients and transients, and its plots against time."""

from collections.abc import Iterator

from dba.analyses.shared import Analyses
from dba.findings import SEARCH_MESH
from exchanger.case import Case
from exchanger.design.ends import end_name
from exchanger.design.heat_transfer import METRE, conductor
from exchanger.design.materials import PARTS, part_material
from exchanger.design.transients import FluidState, History, histories, steady_fluids
from exchanger.values import units as dimensions
from fe_backend.protocol import BUNDLED, get_backend
from tubesheet.analysis_kinds.transient import TimeHistory
from tubesheet.report import drawings
from tubesheet.report.document import Block, Table
from tubesheet.report.units import Units

_FILM, _CONDUCTIVITY, _SPECIFIC_HEAT = (
    each.unit for each in (dimensions.FILM_COEFFICIENT, dimensions.CONDUCTIVITY, dimensions.SPECIFIC_HEAT)
)


def _cells(state: FluidState, units: Units) -> list[str]:
    def pair(first: float, second: float, unit: str) -> str:
        return " / ".join(units.number(value, unit) for value in dict.fromkeys([first, second]))

    return [
        f"{state.time:.6g}",
        *(units.number(pressure, "MPa") for pressure in (state.tube_pressure, state.shell_pressure)),
        pair(state.tube_side, state.rear_tube_side, "degC"),
        pair(state.shell_side, state.rear_shell_side, "degC"),
        pair(state.bore_film, state.channel_film, _FILM),
        pair(state.bundle_film, state.shell_film, _FILM),
    ]


def _metals(case: Case, history: History, units: Units) -> Iterator[str]:
    for part in PARTS:
        metal, density = (
            conductor(case, part, history),
            part_material(case, part).value("density", case.assembly_temperature),
        )
        conductivity, specific_heat = metal.conductivity * METRE, metal.capacity * METRE**3 / density
        yield f"{units.number(conductivity, _CONDUCTIVITY)} / {units.number(specific_heat, _SPECIFIC_HEAT)}"


def inputs(case: Case, units: Units) -> Iterator[Block]:
    """The fluids of each steady case with film coefficients and of each transient, and the metals' values in them."""
    steady = {each.name: (steady_fluids(each),) for each in case.load_cases if each.film_coefficients}
    if not (by_name := steady | histories(case)):
        return
    rows = [
        ["" if number else name, *_cells(state, units)]
        for name, history in by_name.items()
        for number, state in enumerate(history)
    ]
    headings = [
        f"{side} {quantity}" for quantity in ("pressure", "fluid", "film") for side in ("Tube-side", "Shell-side")
    ]
    pressure, degrees, film = (units.of(unit)[0] for unit in ("MPa", "degC", _FILM))
    caption = (
        f"The fluids: gauge pressures in {pressure}, temperatures in {degrees} (front / rear), and film coefficients "
        f"in {film} (on the tubes / on the walls)"
    )
    yield Table(["Name", "Time, s", *headings], rows, caption, range(1, 8))
    rows = [[name, *_metals(case, history, units)] for name, history in by_name.items()]
    caption = f"Conductivity in {units.of(_CONDUCTIVITY)[0]} / specific heat in {units.of(_SPECIFIC_HEAT)[0]}"
    yield Table(["Name", *(part.capitalize() for part in PARTS)], rows, caption, range(1, 5))


def transients(case: Case, units: Units) -> Iterator[Block]:
    """The temperatures and stresses of each transient against time, at each end that differs."""
    yield (
        "Metal temperatures are means. Stresses are the highest of each place, on the search mesh and with no "
        "allowance. They are linearised, but for the hole edge's, which has its skin stress. Points mark the instants "
        "that the checks take."
    )
    for analyses in Analyses(case, get_backend(BUNDLED), SEARCH_MESH).each_end():
        meshed = analyses.meshed_designs[0]
        where = "".join(f", {words}" for words in (end_name(meshed.case), meshed.size.corroded and "corroded") if words)
        for transient in meshed.transients:
            yield drawings.charts(TimeHistory.of(meshed, transient).charts(), units, f"{transient.name}{where}.")
