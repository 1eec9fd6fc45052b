"""The conditions of a pass on a knuckled rim and on a kettle."""

from collections.abc import Iterator

from dba.analyses.shared import Analyses
from dba.checks.collapse import limit_route
from exchanger.case import Case
from exchanger.design.dimensions import dimensions


def knuckle_conditions(case: Case) -> Iterator[str]:
    """On its forming, and on any of its dimensions that was filled in."""
    if (knuckle := dimensions(case, corroded=False).knuckle) is None:
        return
    yield (
        "After forming, the knuckle must be as thick as the sheet, and heat treated if the code asks: "
        "no forming strain is assessed. The adaptor ring must be of the sheet's material."
    )
    for key, part in (("straight_flange", "knuckle's straight flange"), ("adaptor_length", "adaptor ring")):
        if getattr(case.tubesheet, key) is None:
            yield f"The {part} must be {getattr(knuckle, key):.4g} mm long; or give tubesheet.{key}."


def _port_forces(analyses: Analyses) -> Iterator[tuple[bool, float]]:
    """Whether it includes thermal load, and the axial force in a port's wall, in N.

    Yielding can shed load to the shell, so the force at the factored load counts too, over that factor.
    """
    route = limit_route(analyses.case)
    for meshed in analyses.meshed_designs:
        bore = meshed.size.shell.bore_area
        for state in meshed.states:
            loads = state.combination
            yield loads.thermal, loads.shell_pressure * bore - state.exchanger.bundle_force(state.fields)
        for loads in analyses.pressures:
            if path := route.run(meshed, loads, route.required).path:
                in_tubes = meshed.exchanger(loads.load_case).bundle_force(path.states[-1]) / path.factors[-1]
                yield False, loads.shell_pressure * bore - in_tubes


def kettle_conditions(analyses: Analyses) -> Iterator[str]:
    """The axial forces for which the cones must be designed. The model takes them to stay elastic."""
    if not analyses.meshed_designs[0].size.kettle:
        return
    forces = list(_port_forces(analyses))
    primary, every = [force for is_thermal, force in forces if not is_thermal], [force for _, force in forces]
    yield (
        "The kettle's cones, their junctions and its large cylinder must be designed separately: for the pressure, "
        f"with an axial force in the port's wall from {min([0, *primary]):.4g} N to {max([0, *primary]):.4g} N, "
        f"and from {min(every):.4g} N to {max(every):.4g} N with thermal load. Tension is positive."
    )
