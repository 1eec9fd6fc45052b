"""Protection against plastic collapse: ASME VIII-2 5.2. Every load case's pressures count, design or operating."""

import math
from collections.abc import Iterator

from dba.analyses import Analyses
from dba.findings import Finding, NotApplicable, Where
from dba.limit_load import burst_factors, limit_load
from dba.rules.stress_limits import LIMIT_YIELD_RATIO
from dba.sections import PERFORATED
from dba.tensors import von_mises
from exchanger.case import Case
from exchanger.dimensions import conditions
from exchanger.load_cases import Combination, metal_temperatures, pressure_combinations
from exchanger.materials import PARTS, Properties, part_material

_LIMIT_CLAUSE = "ASME VIII-2 5.2.3"
_ELASTIC_CLAUSE = "ASME VIII-2 5.2.2"


def plastic_collapse(analyses: Analyses) -> Iterator[Finding | NotApplicable]:
    if not pressure_combinations(analyses.case):
        yield NotApplicable("no load case has a pressure")
        return
    yield from cylinders_alone(analyses.case)
    yield from (_stress_categories(analyses) if analyses.case.collapse_method == "elastic" else _limit_load(analyses))


def _code_yield(metal: Properties) -> float:
    return LIMIT_YIELD_RATIO * metal.allowable_stress


def _factor_finding(case: Case, mode: str, factor: float, where: Where) -> Finding:
    return Finding(f"load factor at {mode}", factor, case.factors.limit_load, "", _LIMIT_CLAUSE, where, True)


def cylinders_alone(case: Case) -> Iterator[Finding]:
    """The shell, the channel and the tubes under their own pressure. This needs no FE run."""
    thinnest = conditions(case)[0]
    for combination in pressure_combinations(case):
        metal = metal_temperatures(case, combination.load_case)
        strengths = {part: _code_yield(part_material(case, part).at(getattr(metal, part))) for part in PARTS}
        for part, factor in burst_factors(case.tubes, thinnest, strengths, combination).items():
            yield _factor_finding(case, "hoop collapse", factor, Where.under(combination, thinnest.corroded, part))


def _severity(combination: Combination) -> float:
    return abs(combination.tube_pressure - combination.shell_pressure)


def _limit_load(analyses: Analyses) -> Iterator[Finding]:
    """Only the lowest factor matters, so each run ends as soon as it passes the lowest so far."""
    lowest: Finding | None = None
    for condition in analyses.conditions:
        for combination in sorted(pressure_combinations(analyses.case), key=_severity, reverse=True):
            exchanger, ceiling = (condition.exchanger(combination.load_case), lowest.value if lowest else math.inf)
            found = limit_load(
                analyses.backend, exchanger, combination, _code_yield, brittle_tubes=True, ceiling=ceiling
            )
            if found:
                where = Where.under(combination, condition.size.corroded, found.zone)
                lowest = _factor_finding(analyses.case, found.mode, found.factor, where)
            if lowest and lowest.value == 0:
                yield lowest
                return
    if lowest:
        yield lowest


def _stress_categories(analyses: Analyses) -> Iterator[Finding]:
    """The sheet's own stresses rely on the moments at the junctions, so those count as primary (Table 5.6)."""
    factor = analyses.case.factors.primary_bending
    for state in analyses.states:
        if state.combination.thermal:
            continue
        corroded = state.exchanger.layout.dimensions.corroded
        for zone in state.sections.zones.values():
            allowable = state.exchanger.properties[zone.part].allowable_stress
            stress = state.equivalent(zone.name, state.linearized[zone.lines])
            criteria = [("PL + Pb", stress.max(axis=1), factor * allowable, zone.locations)]
            if zone.name == PERFORATED:
                criteria.append(("Pm", stress[:, 0], allowable, zone.locations))
            if zone.name == zone.part:
                # A local membrane stress may exceed 1.1 S over one decay length only: 5.2.2.2(b).
                general = von_mises(state.linearized[zone.lines][-1:, 0])
                criteria += [
                    ("PL", stress[:, 0], 1.1 * allowable, zone.locations),
                    ("Pm", general, allowable, (zone.name,)),
                ]
            for name, values, limit, locations in criteria:
                where = Where.under(state.combination, corroded, zone.name, locations[values.argmax()])
                yield Finding(f"primary stress {name}", values.max(), limit, "MPa", _ELASTIC_CLAUSE, where)
