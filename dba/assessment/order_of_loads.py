"""The condition of a pass whose loads relieve each other, so that the order in which they rise matters to fatigue."""

from collections.abc import Iterator, Sequence

from dba.analyses.elastic import ElasticState, linearized_range
from dba.analyses.meshed_design import MeshedDesign
from dba.analyses.shared import Analyses
from exchanger.design.load_cases import service_load_cases

_NOTABLE_RATIO = 1.1


def _widest(meshed: MeshedDesign, state: ElasticState) -> float:
    """The highest linearised stress range from ambient, anywhere."""
    return max(float(linearized_range(meshed.ambient, state, zone).max()) for zone in meshed.sections.zones.values())


def order_condition(ends: Sequence[Analyses]) -> Iterator[str]:
    """Fatigue takes each state of a cycle whole. This says so, if some of its loads stress more than all do."""
    case, whole, partial = ends[0].case, [0.0], []
    for meshed in (end.meshed_designs[0] for end in ends):
        for load_case in service_load_cases(case):
            if load_case.name in case.cycled_states or not case.cycles:
                first, *others = meshed.states_of(load_case)
                whole.append(_widest(meshed, first))
                partial += [(_widest(meshed, each), each) for each in others if each in meshed.service_states]
    widest, state = max(partial, key=lambda pair: pair[0], default=(0.0, None))
    if state and widest > _NOTABLE_RATIO * max(whole) > 0:
        yield (
            f"In each cycle the pressures and temperatures must change together. In {state.name!r}, "
            f"{state.combination.label} alone gives {widest / max(whole):.1f} times the largest stress of "
            "a whole state. If that comes first, add it as an operating case to a sequence under [[cycles]]."
        )
