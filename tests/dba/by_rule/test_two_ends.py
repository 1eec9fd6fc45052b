"""UHX on floating heads and unlike ends, and both rules on a kettle and a knuckle."""

import math

import numpy as np
import pytest

from dba import criteria
from dba.analyses.shared import Analyses
from dba.assessment.pass_conditions import pass_conditions
from dba.by_rule.shared import NotComputedError
from dba.by_rule.thickness import tema_thickness, uhx_thickness
from dba.by_rule.uhx import RuleSheet, uhx_findings
from exchanger.design.dimensions import tube_section
from exchanger.design.ends import each_end
from exchanger.design.load_cases import as_written
from exchanger.reading.case_file import read_case
from tests.support import FIXED, data_sheet, meshed_design, one_load_case
from tests.validation.uhx_examples import FLOATING_EXPECTED, computed_floating
from tubesheet.report.by_rule import saving
from tubesheet.report.units import Units
from tubesheet.rule_comparison import against_uhx

PACKED = {"type": "externally-sealed", "thickness": 9.5, "outer_diameter": 690}
FLOATING = {"construction": "floating-head"} | one_load_case(3, 2)


def largest_tube_forces(case, combination):
    """By UHX, at each end, in N."""
    responses = (RuleSheet(end, combination.load_case, False).respond(combination) for end in each_end(case))
    return [max(map(abs, each.tube_stresses)) * tube_section(case.tubes).wall_area for each in responses]


@pytest.mark.parametrize("sheet", FLOATING_EXPECTED)
def test_every_regression_value_of_the_floating_head_example(sheet):
    found = computed_floating(sheet)
    for name, expected in FLOATING_EXPECTED[sheet].items():
        assert found[name] == pytest.approx(expected, rel=0.005), name


@pytest.mark.parametrize(
    ("head", "by_statics"),
    [
        ({}, [0, 0]),
        ({"type": "externally-sealed", "thickness": 12, "outer_diameter": 460}, [2 * 250**2, 2 * 218**2]),
        ({"type": "internally-sealed", "outer_diameter": 460}, [(2 - 3) * 250**2, (2 - 3) * 230**2]),
    ],
)
def test_the_tubes_carry_the_net_pressure_within_each_sheets_own_radius(head, by_statics):
    ends = each_end(read_case(FIXED, FLOATING | {"floating_head": head}))
    for end, expected in zip(ends, by_statics, strict=True):
        response = RuleSheet(end, end.load_cases[0], False).respond(as_written(end, end.load_cases[0]))
        assert (2 - 3 - response.effective_pressure) * 203.2**2 == pytest.approx(expected)


def test_a_floating_sheet_has_its_own_bolts_or_head_and_no_shell_or_thermal_load():
    bolted = {"gasket": {"diameter": 430, "width": 10}, "bolting": {"circle": 470, "load": 6e5}}
    rear = each_end(read_case(FIXED, FLOATING | {"floating_head": bolted}))[1]
    edge = RuleSheet(rear, rear.load_cases[0], False).edge
    assert edge.bolt_moment == pytest.approx((430 - 470) / 406.4 * 6e5 / (2 * math.pi))
    assert (edge.shell.radius, edge.channel.radius, edge.shell.wall) == (215, 215, None)
    found = list(
        uhx_findings(read_case(FIXED, FLOATING | {"floating_head.thickness": 12} | one_load_case(3, 2, tubes=90)))
    )
    places = {each.where.location for each in found}
    assert places >= {"shell junction, stationary sheet", "channel junction, floating sheet"}
    assert not places & {"shell junction, floating sheet", "shell, stationary sheet"}
    assert {(each.clause, each.where.thermal) for each in found} == {("ASME VIII-1 UHX-14", False)}


@pytest.mark.parametrize("head", [{}, {"type": "internally-sealed"}, PACKED])
def test_the_fe_models_tube_forces_lie_between_those_of_uhxs_two_sheets(backend, head):
    """The skirt of an externally sealed head has 14 % less area than the gasket on which UHX finds its thrust."""
    analyses = Analyses(read_case(data_sheet("floating-head"), {"floating_head": head}), backend, 1)
    for state in (each for each in analyses.states if each.combination.has_pressure and each.combination.bolted):
        (stationary, floating), ours = largest_tube_forces(analyses.case, state.combination), abs(state.wall_forces)
        assert floating < ours.max() < stationary
        assert head is PACKED or ours.max() == pytest.approx(stationary, rel=0.15)


def test_beyond_a_gasket_an_expansion_joint_loads_the_tubes_as_in_the_fe_model(backend):
    gasketed = {"shell.gasket": {"diameter": 520, "width": 10}, "bolting": {"circle": 560, "load": 3e5}}
    joint = {"expansion_joint": {"stiffness": 2e4, "inner_diameter": 600}, "tubesheet.thickness": 60}
    meshed = meshed_design(backend, FIXED, gasketed | joint | one_load_case(0, 1))
    (by_rule,) = largest_tube_forces(meshed.case, meshed.states[0].combination)
    assert np.abs(meshed.states[0].wall_forces).max() == pytest.approx(by_rule, rel=0.15)


def test_each_of_two_unlike_fixed_ends_is_solved_as_if_the_other_were_the_same():
    channel, loads = {"material": "channel", "thickness": 9}, one_load_case(3, 0)
    case = read_case(FIXED, loads | {"rear_end.channel": channel})
    for end, changes in (("front sheet", {}), ("rear sheet", {"channel": channel})):
        alike = list(uhx_findings(read_case(FIXED, loads | changes)))
        assert [each.value for each in uhx_findings(case) if each.where.end == end] == [each.value for each in alike]
    assert "to each end as if the other were the same" in uhx_thickness(case).message


def test_uhx_is_not_computed_for_a_fixed_kettle_and_tema_is():
    kettle = {"inner_diameter": 800, "thickness": 14, "port_length": 300, "cone_length": 400}
    case = read_case(FIXED, one_load_case(6, 0) | {"shell.kettle": kettle})
    by_uhx = uhx_thickness(case)
    assert (by_uhx.thickness, "UHX-13.10" in by_uhx.message) == (None, True)
    assert tema_thickness(case).governing.criterion_id == criteria.THICKNESS_FOR_BENDING.id


def test_a_knuckled_sheet_gets_the_plain_sheets_thickness_and_never_meets_uhx():
    plain = read_case(FIXED, one_load_case(1, 0) | {"tubesheet.thickness": 30})
    case = plain.model_copy(update={"tubesheet": plain.tubesheet.model_copy(update={"knuckle_radius": 30.0})})
    for thickness_by in (tema_thickness, uhx_thickness):
        rule = thickness_by(case)
        assert rule.thickness == thickness_by(plain).thickness < 30
        assert "does not cover the knuckle" in rule.message
    assert "does not cover the knuckle" in against_uhx(case, rule, True, None).message
    assert "does not cover the knuckle" in saving(case, rule, True, Units())
    with pytest.raises(NotComputedError, match="knuckle"):
        uhx_findings(case)
    assert ["Part UHX" in " ".join(pass_conditions(each, [])) for each in (plain, case)] == [False, True]
