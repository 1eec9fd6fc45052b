"""Fatigue at the junction, by elastic analysis and the smooth-bar curves: ASME VIII-2 5.5.3."""

from collections.abc import Iterator

import numpy as np

from dba.analyses import Analyses, Condition, ElasticState
from dba.checks.shakedown import hotter, linearized_range
from dba.findings import Finding, NotApplicable, Where
from dba.rules import asme_fatigue
from dba.rules.stress_limits import range_limit
from dba.sections import RIM, junction
from dba.tensors import von_mises
from exchanger.case import Case
from exchanger.materials import Part, part_material
from fe_backend.axisymmetric.mesh import End
from fe_backend.element import Array


def fatigue(analyses: Analyses) -> Iterator[Finding | NotApplicable]:
    case = analyses.case
    if not case.cycles:
        yield NotApplicable("the case lists no cycles")
        return
    for condition in analyses.conditions:
        pairs = [tuple(map(condition.named_state, cycle.between)) for cycle in case.cycles]
        counts = np.array([cycle.count for cycle in case.cycles])
        for end in condition.layout.ends:
            sites = [(junction(end.part), f"{end.part} weld", _weld_life)]
            if condition.size.groove_radius or condition.size.fillet_radius:
                sites.append((RIM, f"{end.fluid} {'groove' if condition.size.groove_radius else 'fillet'}", _arc_life))
            for zone, location, life in sites:
                damage = counts[:, None] / np.array([life(condition, end, *pair) for pair in pairs])
                point = damage.sum(axis=0).argmax()
                cycle = case.cycles[damage[:, point].argmax()]
                where = Where(zone, location, " to ".join(cycle.between), None, condition.size.corroded)
                yield Finding(f"Miner sum, {location}", damage[:, point].sum(), 1.0, "", "ASME VIII-2 5.5.3", where)


def _life(case: Case, part: Part, first: ElasticState, second: ElasticState, peak: Array, linearized: Array) -> Array:
    metal = hotter(first, second, part)
    penalty = asme_fatigue.penalty_factor(linearized / range_limit(metal, case.factors.stress_range), metal.family)
    cold = part_material(case, part).at(case.assembly_temperature)
    return asme_fatigue.allowable_cycles(penalty * peak / 2, metal, cold.tensile_strength)


def _weld_life(condition: Condition, end: End, first: ElasticState, second: ElasticState) -> Array:
    """Structural stress times the strength-reduction factor, inside and outside, in the worse of the two metals."""
    structural = linearized_range(first, second, condition.sections.zones[junction(end.part)])[0]
    peak = condition.case.factors.weld_strength_reduction * structural
    parts: tuple[Part, Part] = (end.part, "tubesheet")
    return np.min([_life(condition.case, part, first, second, peak, structural) for part in parts], axis=0)


def _arc_life(condition: Condition, end: End, first: ElasticState, second: ElasticState) -> Array:
    """Peak stress along the groove or fillet, with the Ke of the worst line beside it."""
    zones = condition.sections.zones
    linearized = max(linearized_range(first, second, zones[name]).max() for name in (RIM, junction(end.part)))
    peak = von_mises(first.arc_stress(end.fluid) - second.arc_stress(end.fluid))
    return _life(condition.case, "tubesheet", first, second, peak, np.array(linearized))
