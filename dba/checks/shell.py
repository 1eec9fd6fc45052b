"""Axial stress in the shell, away from the sheet."""

from collections.abc import Iterator

from dba.analyses import Analyses
from dba.findings import Finding, Where
from dba.rules.buckling import allowable_shell_compression
from dba.rules.stress_limits import range_limit


def shell_axial(analyses: Analyses) -> Iterator[Finding]:
    factors = analyses.case.factors
    for state in analyses.states:
        metal, size = state.exchanger.properties["shell"], state.exchanger.layout.dimensions
        stress = state.linearized[state.sections.zones["shell"].lines][-1, 0, 1]
        where = Where.under(state.combination, size.corroded, "shell")
        limit = range_limit(metal, factors.stress_range) if state.combination.thermal else metal.allowable_stress
        yield Finding("axial stress", abs(stress), limit, "MPa", "ASME VIII-1 UHX-13.5.10", where)
        limit = allowable_shell_compression(
            size.shell, metal.elastic_modulus, metal.yield_strength, factors.shell_buckling
        )
        yield Finding("buckling stress", max(-stress, 0), limit, "MPa", "ASME VIII-2 4.4.12.2", where)
