"""Protection against ratcheting."""

import itertools
from collections.abc import Iterator

from dba.analyses import Analyses, ElasticState
from dba.findings import Finding, Where
from dba.rules.stress_limits import range_limit
from dba.sections import Zone
from exchanger.materials import Part, Properties
from fe_backend.element import Array


def hotter(first: ElasticState, second: ElasticState, part: Part) -> Properties:
    return max((state.exchanger.properties[part] for state in (first, second)), key=lambda metal: metal.temperature)


def linearized_range(first: ElasticState, second: ElasticState, zone: Zone) -> Array:
    """Sn, the equivalent stress of the difference of two states, at both ends of each line: (lines, 2)."""
    difference = (first.linearized - second.linearized)[zone.lines, 1:]
    return max(first, second, key=lambda state: -state.exchanger.stress_efficiency).equivalent(zone.name, difference)


def shakedown(analyses: Analyses) -> Iterator[Finding]:
    """The elastic rule: no two service states differ by more than S_PS, at the hotter one's temperature."""
    for condition in analyses.conditions:
        for first, second in itertools.combinations(condition.service_states, 2):
            for zone in condition.sections.zones.values():
                ranges = linearized_range(first, second, zone).max(axis=1)
                limit = range_limit(hotter(first, second, zone.part), analyses.case.factors.stress_range)
                place = zone.locations[ranges.argmax()]
                where = Where.between(first.combination, second.combination, condition.size.corroded, zone.name, place)
                yield Finding("stress range PL + Pb + Q", ranges.max(), limit, "MPa", "ASME VIII-2 5.5.6", where)
