"""What a pass says of the service that the case leaves open: the starts, and the temperature difference."""

import numpy as np
import pytest

from dba.analyses.shared import Analyses
from dba.assessment.design import assess, conclude
from dba.assessment.temperature_difference import temperature_range
from dba.checks import tubes
from dba.checks.fatigue.check import fatigue
from dba.formulas.counting import paired_extremes
from exchanger.reading.case_file import read_case
from tests.support import SMALL, data_sheet

OPPOSITE = data_sheet("opposite-cycles")


def fatigue_of(backend, path, changes):
    return conclude("fatigue", list(fatigue(Analyses(read_case(path, changes), backend, 1))))


def test_the_allowable_starts_are_those_that_the_check_would_pass(backend):
    unlisted = fatigue_of(backend, SMALL, {})
    starts = int(unlisted.details["allowable_starts"])
    assert unlisted.status == "not_applicable"
    listed = (
        fatigue_of(backend, SMALL, {"cycles": [{"between": ["ambient", "design"], "count": n}]})
        for n in (starts, starts + 1)
    )
    assert [each.status for each in listed] == ["pass", "fail"]


def test_extremes_are_paired_by_the_max_min_method():
    # By hand, for stresses of 0, 100 and -60: 3 cycles of 160, and the 2 that are left of 100.
    counts = {("off", "up"): np.array([[5.0]]), ("off", "down"): np.array([[3.0]])}
    lives = {pair: np.array([[1 / size]]) for pair, size in zip([*counts, ("up", "down")], (100, 60, 160), strict=True)}
    assert [each.item() for each in paired_extremes(counts, lives).values()] == [2, 0, 3]


def test_extremes_are_paired_across_sequences_too(backend):
    cycles = [{"sequence": ["ambient", each, "ambient"], "count": 1500} for each in ("hot tubes", "hot shell")]
    swing = [{"between": ["hot tubes", "hot shell"], "count": 1500}]
    paired, direct = (fatigue_of(backend, OPPOSITE, {"cycles": each}).utilization for each in (cycles, swing))
    assert paired == pytest.approx(direct)


def test_the_range_of_temperature_difference_ends_where_the_checks_do(backend):
    def with_tubes_at(temperature):
        design, running, _ = read_case(OPPOSITE).to_document()["load_cases"]
        running["temperatures"]["tubes"] = temperature
        return read_case(OPPOSITE, {"load_cases": [design, running], "cycles": [], "tubes.unsupported_span": 900})

    found = temperature_range(with_tubes_at(90))
    assert (found.shell, found.load_case) == (80, "hot tubes")
    for end in (found.lowest, found.highest):
        verdicts = [assess(with_tubes_at(80 + share * end), backend, 1).passed for share in (1, 1.15)]
        assert verdicts == [True, False]


def test_unlike_metals_with_no_operating_case_get_a_range_about_equal_expansion(backend):
    case = read_case(data_sheet("no-thermal-state"))
    found = temperature_range(case.model_copy(update={"load_cases": case.load_cases[:1]}))
    # Carbon steel at 220 degC has grown by 200 x 12.82e-6, as Type 304 has at 172.8 degC.
    assert found.lowest < 172.8 - 220 < found.highest < 0
    assert f"between {found.lowest:+g} K and {found.highest:+g} K at the design pressures" in found.sentence()


def test_another_load_case_at_its_limit_does_not_close_the_range(backend):
    def buckling(factor):
        design, running, other = read_case(OPPOSITE).to_document()["load_cases"]
        running["temperatures"]["tubes"], other["temperatures"] = 90, running["temperatures"] | {"tubes": 110}
        changes = {"load_cases": [design, running, other], "cycles": [], "tubes.unsupported_span": 900}
        case = read_case(OPPOSITE, changes | {"factors.tube_buckling": factor})
        return case, conclude("", list(tubes.tube_axial(Analyses(case, backend, 1))))

    case, at_limit = buckling(2 * 0.9995 / buckling(2)[1].utilization)
    assert (at_limit.load_case, at_limit.utilization) == ("hot shell", pytest.approx(0.9995))
    found = temperature_range(case)
    assert found.lowest < 0 < 20 < found.highest
