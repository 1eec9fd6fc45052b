"""Design by rule: UHX and TEMA."""

import math
from dataclasses import replace

import pytest

from dba.by_rule.thickness import tema_thickness, uhx_thickness
from dba.by_rule.uhx import RuleSheet, uhx_findings
from dba.criteria import SHEET_BENDING
from dba.findings import worst
from dba.formulas.uhx import fixed, u_tube
from dba.formulas.uhx.edge import Edge, EdgeSupport
from dba.formulas.uhx.perforated_plate import Plate, effective_constants
from dba.formulas.uhx.stayed_plate import StayedPlate
from exchanger.design.dimensions import Cylinder
from exchanger.design.load_cases import as_written
from exchanger.reading.case_file import read_case
from tests.support import DATA, FEED_HEATER, KNUCKLED_BOILER, REACTOR, SMALL, data_sheet, one_load_case
from tests.validation import uhx_examples
from tests.validation.uhx_examples import PSI


@pytest.mark.parametrize("example", "ab")
def test_every_regression_value_of_the_worked_examples(example):
    found = uhx_examples.computed(example)
    for name, expected in uhx_examples.EXPECTED[example].items():
        assert found[name] == pytest.approx(expected, rel=0.005), name


def test_a_yielded_shell_softens_the_edge():
    """Regression: example A, case 2, after UHX-13.7."""
    found = list(uhx_findings(read_case(DATA / "uhx-a.toml")))
    (softened,) = (each for each in found if "yielded" in each.criterion.text and each.where.loads == "shell pressure")
    assert (softened.value / PSI, softened.limit / PSI) == pytest.approx((22205, 23700), rel=0.005)


@pytest.mark.parametrize(("pattern", "expected"), [("triangular", (0.2812, 0.3538)), ("square", (0.3420, 0.3277))])
def test_effective_constants_of_a_thick_plate(pattern, expected):
    """Regression, at a mu* of 0.3."""
    assert effective_constants(pattern, 0.3, 5) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("edge_radius", "moment"), [(100, 3.3 / 16), (1e300, -1 / 8)])
def test_a_u_tube_sheet_lies_between_timoshenkos_two_plates(edge_radius, moment):
    """Simply supported with no rim, and clamped by an endless one."""
    edge = Edge(Plate(10, 100, edge_radius, 2e5, 2e5, 0.3, 1, 1), EdgeSupport(100), EdgeSupport(100))
    assert u_tube.respond(edge, 0, 2).moment == pytest.approx(moment * 2 * 100**2, rel=3e-3)


@pytest.mark.parametrize("path", [SMALL, FEED_HEATER])
def test_uhx_12_is_uhx_13_with_tubes_of_no_stiffness(path):
    """A rigid shell and tubes that are nearly nothing leave the sheet the bare difference of the pressures."""
    case = read_case(path)
    sheet = RuleSheet(case, case.load_cases[0], corroded=False)
    stayed = StayedPlate(sheet.edge, replace(sheet.stays, count=1, tube=Cylinder(1e-3, 1e-4)))
    effective = fixed.effective_pressure(stayed, sheet.shell_spring._replace(stiffness=1e18), 3, 1)
    one, other = u_tube.respond(sheet.edge, 3, 1), stayed.respond(3, 1, effective)
    assert one[:3] == pytest.approx(other[:3], rel=1e-3)


def test_a_huge_thin_sheet_overflows_nothing():
    found = list(uhx_findings(read_case(REACTOR).with_thickness(0.05)))
    assert all(math.isfinite(each.value) for each in found)


def test_the_uhx_thickness_is_the_first_tenth_of_a_millimetre_that_passes():
    case = read_case(FEED_HEATER)
    found = uhx_thickness(case)
    above, below = (worst(uhx_findings(case.with_thickness(found.thickness - each))) for each in (0, 0.1))
    assert above.utilization <= 1 < below.utilization
    assert found.governing.criterion_id == above.criterion.id


def test_where_no_thickness_meets_uhx_it_says_what_fails():
    found = uhx_thickness(
        read_case(REACTOR, {"tubes.unsupported_span": 4000, "load_cases.upset.temperatures.tubes": 200})
    )
    assert found.thickness is None
    assert "No thickness meets UHX: buckling stress (tubes)" in found.message


def test_beyond_its_charts_uhx_is_not_computed():
    found = uhx_thickness(read_case(SMALL, {"tubes.pitch": 80, "tubes.count": 19}))
    assert (found.thickness, found.criteria) == (None, [])
    assert "not computed" in found.message


def test_tema_by_hand():
    """F = (17 - 100 x 14 / 440) / 12, eta = 1 - 0.907 / 1.25^2, and S = 175 MPa."""
    found = tema_thickness(read_case(SMALL, {"tubesheet.partition_groove_depth": 5}))
    assert found.thickness == pytest.approx(5 + 1.15152 * 440 / 3 * math.sqrt(3 / 0.41952 / 175), abs=0.1)
    sheared = tema_thickness(read_case(SMALL, one_load_case(40, 0)))
    assert sheared.thickness == pytest.approx(0.31 * 381 * 40 / 175 / 0.2, abs=0.1)
    assert sheared.governing.clause == "TEMA RCB-7.133"


def test_a_lane_a_partition_groove_and_the_flange_by_hand():
    """The heater, corroded: h = 69 mm, the groove is 2 mm deeper than the corrosion, and S is 142 MPa."""
    case = read_case(FEED_HEATER)
    sheet = RuleSheet(case, case.load_cases[0], corroded=True)
    hole = 19.05 - 2 * 2.11 * (64.5 / 69) * 92.4 / 142
    pitch = 25.4 / math.sqrt(1 - 4 * 57 * 587 / (math.pi * 587**2))
    assert sheet.plate.effective_efficiency == pytest.approx(1 - hole / pitch)
    combination = as_written(case, case.load_cases[0])
    bending = next(each for each in sheet.findings(combination) if each.criterion.text == "bending stress")
    assert bending.value == pytest.approx(6 * abs(sheet.respond(combination).moment) / (1 - hole / pitch) / 67**2)
    assert bending.limit == 2 * 142
    assert next(sheet.flange_findings()).value == pytest.approx(1.9 * 1.9e6 * 32.5 / (650 * 69**2))


@pytest.mark.parametrize(("length", "wall"), [(160, 10), (175, 20)])
def test_a_band_counts_at_the_junction_from_1_8_root_d_t_and_always_in_series(length, wall):
    case = read_case(SMALL, {"construction": "fixed", "shell.band": {"thickness": 20, "length": length}})
    sheet = RuleSheet(case, case.load_cases[0], corroded=False)
    flexibility = (2920 - 2 * length) / (math.pi * 450 * 10) + 2 * length / (math.pi * 460 * 20)
    assert (sheet.edge.shell.wall.thickness, sheet.shell_spring.stiffness) == pytest.approx(
        (wall, 202000 / flexibility)
    )


def test_uhx_takes_w_star_and_gives_the_whole_bolt_load_the_limits_of_an_operating_case():
    def bending(changes):
        found = list(uhx_findings(read_case(data_sheet("bellows"), changes)))
        sheet = (each for each in found if each.criterion == SHEET_BENDING and each.where.zone == "perforated zone")
        return {(each.where.load_case, each.where.loads): each for each in sheet}

    whole, split = bending({}), bending({"bolting.operating_load": "512937 lbf"})
    for loads in ("tube pressure + bolt load", "tube pressure + thermal + bolt load"):
        assert split["running", loads].value == whole["running", loads].value
        assert split["running", loads].limit == whole["running", "thermal + bolt load"].limit
    primary = split["design", "tube pressure + operating bolt load"], whole["design", "tube pressure + bolt load"]
    assert (primary[0].value, primary[0].limit) == (primary[1].value, primary[1].limit)
    assert ("design", "shell pressure") in split


def test_a_knuckle_with_its_flange_and_ring_is_compared_with_a_plain_sheet():
    rule = uhx_thickness(read_case(KNUCKLED_BOILER))
    assert rule.thickness == pytest.approx(53.2, abs=0.1)  # a regression value
    assert "does not cover the knuckle" in rule.message
