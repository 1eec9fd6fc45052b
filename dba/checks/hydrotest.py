"""The pressure tests, each side alone and both together, against the limits that the codes set for a test."""

from collections.abc import Iterator
from dataclasses import replace

from dba.analyses import Analyses
from dba.checks import shell, tubes
from dba.checks.collapse import Route, direct_route
from dba.collapse_load import Idealization
from dba.findings import Finding, NotApplicable, Outcome
from exchanger.case import Case
from exchanger.load_cases import find_load_case, metal_temperatures, part_properties

_FOLLOWED_TO = 2.0  # times the required factor


def _route(case: Case) -> Route:
    factors = case.factors
    if case.code != "en-13445":
        ideal = Idealization.perfect(lambda metal: metal.yield_strength)
        return Route(ideal, 1 / factors.test_yield_fraction, "ASME VIII-2 4.1.6.2, 5.2.3")
    return direct_route(1.0, factors.test_partial_resistance, factors.test_structural_strain)


def _relieved(case: Case, finding: Finding) -> Finding:
    """4.1.6.2: a share of the yield strength takes the place of S, and buckling has a smaller margin."""
    factors, zone = case.factors, finding.where.zone
    relief = factors.test_buckling_relief
    if finding.criterion not in ("buckling stress", "external pressure"):
        metals = part_properties(case, metal_temperatures(case, find_load_case(case, finding.where.load_case)))
        metal = metals["shell" if zone == "shell" else "tubes"]
        relief = factors.test_yield_fraction * metal.yield_strength / metal.allowable_stress
    return replace(finding, limit=relief * finding.limit, clause=f"{finding.clause}; VIII-2 4.1.6.2")


def hydrotest(analyses: Analyses) -> Iterator[Outcome]:
    if (tests := analyses.of_tests()) is None:
        yield NotApplicable('no load case has kind = "test"')
        return
    case, route = tests.case, _route(tests.case)
    ceiling = _FOLLOWED_TO * route.required
    yield from route.closed_forms(case)
    found = route.lowest(tests, ceiling) or route.unreached(ceiling, "load factor")
    yield replace(found, worst_by=("criterion", "zone", "load_case"))
    elastic = (
        *(each for state in tests.states for each in tubes.axial_findings(state, tubes.TubeForces.of(state))),
        *tubes.tube_pressure(case),
        *tubes.tube_collapse(tests),
        *tubes.joint_load(tests),
        *shell.shell_axial(tests),
    )
    yield from (_relieved(case, each) for each in elastic if isinstance(each, Finding))
    yield from (each for each in shell.bolt_load(tests) if isinstance(each, Finding))
