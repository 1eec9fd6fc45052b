"""The factor on tube buckling, and the bundle's peak. test_beam_models.py sets the curve beside CalculiX."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dba import criteria
from dba.analyses.buckling_peak import spring_curve
from dba.analyses.shared import Analyses
from dba.assessment.design import conclude
from dba.by_rule.uhx import RuleSheet
from dba.checks import collapse, hydrotest, tubes
from dba.findings import Finding, Remark
from dba.formulas.beam_column import BeamColumn
from dba.formulas.buckling import safety_factor
from exchanger.design.dimensions import Cylinder
from exchanger.reading.case_file import read_case
from tests.support import FIXED, REACTOR, data_sheet, meshed_design, one_load_case

TUBE = Cylinder(10.59, 2.11)
SLENDER = {"tubes.unsupported_span": 1500}
BELLOWS = data_sheet("bellows")


@pytest.mark.parametrize(("slenderness", "reduction"), [(0.6, 0.8900), (1.0, 0.6656), (1.4, 0.4179)])
def test_the_peak_is_that_of_column_curve_a(slenderness, reduction):
    """By hand from EN 1993-1-1 (6.49), at a strength for which the code's bow is over a thousandth of the span."""
    span = slenderness * math.pi * math.sqrt(2e5 * TUBE.second_moment / TUBE.wall_area / 700)
    column = BeamColumn(TUBE, span, 2e5, 700, 0.21)
    assert column.peak_load / column.squash_load == pytest.approx(reduction, abs=1e-4)


@given(st.floats(300, 3000), st.floats(100, 600), st.floats(1, 20), st.sampled_from([0.21, 0.49]))
def test_a_spring_never_holds_more_than_its_span_and_falls_at_a_bounded_rate(span, strength, spans, imperfection):
    column = BeamColumn(TUBE, span, 2e5, strength, imperfection)
    stiffness = 2e5 * TUBE.wall_area / (spans * span / 2)
    shortenings, loads = spring_curve(column, stiffness)
    slopes = np.diff(loads) / np.diff(shortenings)
    assert -10.001 * stiffness <= slopes.min() <= slopes.max() <= 1e-6 * stiffness
    bowing, held = column.falling_curve()
    reached = np.maximum.accumulate(bowing / 2 + held / stiffness)
    assert np.all(np.interp(reached, shortenings, loads) <= held + 1e-9 * held[0])
    assert np.interp(0.9 * column.peak_load / stiffness, shortenings, loads) >= 0.9 * column.peak_load


def test_the_factor_is_uhxs_and_has_no_jump():
    assert [safety_factor(each, 1) for each in (1, 2.5, 3, 4, 9, -5)] == [2, 2, 1.75, 1.25, 1.25, 2]
    round_the_circle = [safety_factor(math.cos(angle), math.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 2000)]
    assert np.abs(np.diff(round_the_circle)).max() < 0.05


def test_our_own_forces_give_nearly_the_factor_of_uhxs_plate_theory(backend):
    meshed = meshed_design(backend, BELLOWS)
    for state in (each for each in meshed.states if each.combination.bolted and each.combination.has_pressure):
        by_rule = RuleSheet(meshed.case, state.combination.load_case, False).respond(state.combination)
        assert tubes.code_buckling_factor(state) == pytest.approx(by_rule.buckling_factor, abs=0.1)


def test_the_users_factor_wins_and_is_outside_the_code_if_it_is_below_uhxs(backend):
    def outcomes(changes):
        return list(tubes.tube_axial(Analyses(read_case(BELLOWS, {"tubesheet.thickness": 90} | changes), backend, 1)))

    found = [outcomes(changes) for changes in ({}, {"factors.tube_buckling": 2}, {"factors.tube_buckling": 1.3})]
    by_code, raised, lowered = (conclude("", each) for each in found)
    assert 1.3 < by_code.details["buckling_factor"] < 2
    assert raised.limit * 2 == pytest.approx(lowered.limit * 1.3, rel=0.01)
    said = [[each.conditions for each in own if isinstance(each, Remark)] for own in found]
    assert said[:2] == [[()], [()]]
    assert said[2][0][0].startswith("Outside the code: factors.tube_buckling is 1.3")


@pytest.mark.parametrize(("factor", "in_a_test"), [(2, 2 / 1.35), (1.5, 1.25), (1.1, 1.1)])
def test_a_test_never_relieves_the_factor_below_1_25(backend, factor, in_a_test):
    loads = [{"name": kind, "kind": kind, "tube_pressure": 0.1, "shell_pressure": 0} for kind in ("design", "test")]
    case = read_case(FIXED, SLENDER | {"load_cases": loads, "factors.tube_buckling": factor})
    found = hydrotest.hydrotest(Analyses(case, backend, 1))
    buckling = next(each for each in found if each.criterion == criteria.BUCKLING_STRESS and each.where.zone == "tubes")
    euler = math.pi**2 * 2e5 * TUBE.second_moment / TUBE.wall_area / 1500**2
    assert buckling.limit == pytest.approx(euler / in_a_test)


def peak(backend, changes):
    outcomes = collapse.plastic_collapse(Analyses(read_case(FIXED, SLENDER | changes), backend, 1))
    return conclude("", [each for each in outcomes if isinstance(each, Finding)])


@pytest.mark.parametrize(
    ("changes", "required"),
    [({}, 1.67), ({"code": "en-13445"}, 1.67), ({"collapse_method": "elastic-plastic"}, 2.4)],
    ids=["limit-load", "direct route", "elastic-plastic"],
)
def test_a_peak_that_buckling_sets_needs_1_67_on_every_route(backend, changes, required):
    found = peak(backend, changes | {"tubesheet.thickness": 20} | one_load_case(4, 0))
    assert (found.criterion_id, found.limit) == (criteria.TUBE_BUCKLING.id, pytest.approx(required))


def test_a_design_strength_below_the_buckling_stress_does_not_make_the_tubes_ductile(backend):
    """Short tubes would yield at EN's design strength before they buckle. Their real peak must still reach 1.67."""
    changes = {"tubes.unsupported_span": 500, "tubes.wall": 1, "tubesheet.thickness": 20} | one_load_case(4, 0)
    changes |= {"shell.thickness": 40, "channel.thickness": 40}
    found = peak(backend, changes | {"code": "en-13445", "factors.buckling_peak": 2.5})
    assert (found.criterion_id, found.limit) == (criteria.TUBE_BUCKLING.id, pytest.approx(2.5))


def test_the_elastic_method_does_not_bypass_the_peak(backend):
    case = read_case(FIXED, SLENDER | {"collapse_method": "elastic"} | one_load_case(4, 0))
    found = collapse.plastic_collapse(Analyses(case, backend, 1))
    assert criteria.TUBE_BUCKLING in [each.criterion for each in found]


def test_nor_does_a_lower_ductile_collapse_hide_the_peak_from_it(backend):
    analyses = Analyses(read_case(FIXED, SLENDER | {"tubesheet.thickness": 20} | one_load_case(4, 0)), backend, 1)
    buckling = collapse.limit_route(analyses.case).lowest(analyses)
    ductile = replace(buckling, criterion=criteria.MECHANISM, value=buckling.value / 2)
    (found,) = collapse._buckling_peaks(analyses, [ductile], to_exceed=buckling.utilization / 2)
    assert (found.criterion, found.value) == (criteria.TUBE_BUCKLING, pytest.approx(buckling.value, rel=3e-3))


def test_tubes_too_short_to_buckle_need_only_the_routes_own_factor(backend):
    found = peak(backend, {"tubes.unsupported_span": 30})
    assert (found.criterion_id, found.limit) == (criteria.MECHANISM.id, 1.5)


def test_the_peak_is_found_with_and_without_each_operating_mismatch(backend):
    """The wide rim leaves the outer tubes most compressed, and hot tubes add to that."""
    case = read_case(REACTOR, {"tubesheet.thickness": 49})

    def lowest(*names):
        kept = case.model_copy(update={"load_cases": tuple(each for each in case.load_cases if each.name in names)})
        return collapse.limit_route(kept).lowest(Analyses(kept, backend, 1), load_case="design")

    without, warm, hot = lowest("design"), lowest("design", "running"), lowest("design", "running", "upset")
    assert hot.value < warm.value < 0.99 * without.value
    assert hot.where.loads.endswith("thermal load of upset")


def test_the_peak_rises_smoothly_with_the_thickness(backend):
    factors = [peak(backend, {"tubesheet.thickness": each} | one_load_case(4, 0)).value for each in (19, 20, 21, 22)]
    steps = [after / before for before, after in itertools.pairwise(factors)]
    assert np.ptp(steps) < 0.01
    assert min(steps) > 1
