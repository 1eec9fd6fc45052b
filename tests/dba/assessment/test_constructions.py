"""Gaskets, bands, lanes and pressure tests, against plate theory, statics and UHX."""

import math

import numpy as np
import pytest

from dba import criteria
from dba.analyses.collapse import collapse_load
from dba.analyses.cycling import PERFECT
from dba.analyses.shared import Analyses
from dba.assessment.design import assess, closed_form_failures
from dba.by_rule.uhx import RuleSheet
from dba.checks import hydrotest, shell, tubes
from dba.checks.fatigue.sites import sites
from dba.findings import Finding, worst
from exchanger.design.dimensions import corroded_and_new, tube_section
from exchanger.design.tube_field import field_radius
from exchanger.reading.case_file import read_case
from tests.support import DATA, FIXED, SMALL, meshed_design, one_load_case

GASKET = {"diameter": 465, "width": 12}
FLANGED = {"channel.gasket": GASKET, "bolting": {"load": 9e5, "circle": 530}}
FLANGED_SHELL = {"shell.gasket": GASKET, "bolting": {"load": 9e5, "circle": 530}}
CLAMPED = {"channel.gasket": {"diameter": 490, "width": 12}, "shell.gasket": GASKET, "bolting.load": 9e5}


def findings(outcomes):
    return [each for each in outcomes if isinstance(each, Finding)]


def centre_moment(state):
    """Per unit length, positive where the tube-side face is in tension."""
    low, high = state.sections.linearize(state.fields.stress)[0, 1:, 0]
    return (high - low) / 12 * state.exchanger.meridian.dimensions.thickness**2


# Few holes and thin cylinders leave a solid, free plate.
BARE = {"tubes.pitch": 250, "tubes.count": 3, "joint": {"type": "welded"}, "shell.thickness": 1, "channel.thickness": 1}


@pytest.mark.parametrize(
    ("changes", "up", "down", "edge"),
    [(FLANGED, 265, 232.5, 265), (FLANGED_SHELL, 232.5, 265, 265), (CLAMPED, 232.5, 245, 251)],
)
def test_the_bolts_bend_the_sheet_as_two_ring_loads_do(backend, changes, up, down, edge):
    """Timoshenko and Woinowsky-Krieger, Theory of Plates and Shells: a circular plate concentrically loaded."""
    (state,) = meshed_design(backend, SMALL, changes | BARE | one_load_case()).states
    exact = 9e5 / (8 * math.pi) * (0.7 * (down**2 - up**2) / edge**2 + 2.6 * math.log(down / up))
    assert centre_moment(state) == pytest.approx(exact, rel=0.02)


def test_a_sheet_between_two_gaskets_collapses_as_a_simply_supported_plate(backend):
    """Hopkins and Wang, Load-carrying capacities for circular plates: 6.51 M0 / a^2, by von Mises."""
    changes = BARE | CLAMPED | {"channel.gasket": GASKET, "bolting.load": 1, "tubesheet.thickness": 12}
    state = meshed_design(backend, SMALL, changes | {"tubes.count": 4}).states[0]
    found = collapse_load(backend, state.exchanger, state.combination, PERFECT, brittle_tubes=False, ceiling=0.5)
    assert (
        0.88 < 3 * found.factor / (6.51 * 262 * 12**2 / 4 / 232.5**2) < 1.02
    )  # the holes take a tenth of each ligament


@pytest.mark.parametrize("changes", [FLANGED, FLANGED_SHELL, CLAMPED])
def test_the_loads_on_a_gasketed_u_tube_sheet_balance(backend, changes):
    own = meshed_design(backend, SMALL, changes | one_load_case(3, 1))
    for state in own.states:
        mesh, size, outside = own.meridian.mesh, own.size, state.combination.shell_pressure
        if size.shell_gasket:  # the springs carry nothing, so the gasket moves only with the shell's own stretch
            model = state.exchanger.model()
            carried = sum(k * state.fields.displacement[node, 1] for node, _, k in model.springs)
            assert carried == pytest.approx(0.4 * outside * size.shell.bore_area, abs=1.0)
        else:
            far = state.linearized[state.sections.zones["shell"].lines][-1, 0, 1]
            assert far * size.shell.wall_area == pytest.approx(outside * size.shell.bore_area, abs=300)
        assert mesh.gradients[1].min() > 0


@pytest.mark.parametrize(
    ("path", "changes"),
    [
        (DATA / "uhx-b.toml", {}),
        (
            DATA / "uhx-a.toml",
            {
                "shell.gasket": {"diameter": 1090, "width": 12},
                "channel.gasket": {"diameter": 1100, "width": 12},
                "bolting.load": 3e6,
                "tubesheet.outer_diameter": 1112,
                "load_cases.0.temperatures": {"shell": 66},
            },
        ),
    ],
)
def test_a_gasketed_fixed_sheet_loads_its_tubes_as_uhx_13_says(backend, path, changes):
    own = meshed_design(backend, path, changes)
    rules, area = RuleSheet(own.case, own.case.load_cases[0], corroded=False), tube_section(own.case.tubes).wall_area
    for state in (each for each in own.states if each.combination.bolted and each.combination.has_pressure):
        by_rule = max(map(abs, rules.respond(state.combination).tube_stresses))
        assert np.abs(state.wall_forces).max() / area == pytest.approx(by_rule, rel=0.25)


def test_the_shell_beyond_a_gasket_ends_the_run_where_it_yields(backend):
    """By von Mises, in a thin shell whose axial stress the tubes relieve."""
    changes = CLAMPED | {"construction": "fixed", "shell.thickness": 3, "tubesheet.thickness": 150, "bolting.load": 1}
    own = meshed_design(backend, SMALL, changes | one_load_case(0, 1))
    state = own.states[0]
    found = collapse_load(backend, state.exchanger, state.combination, PERFECT, brittle_tubes=False)
    axial = next(shell.shell_axial(Analyses(own.case, backend, 1))).value
    hoop = 221.5 / 3
    assert (found.zone, found.criterion.mode) == ("shell", "axial yield")
    assert found.factor == pytest.approx(262 / math.sqrt(hoop**2 - hoop * axial + axial**2), rel=0.015)


def test_bolts_that_cannot_hold_the_thrust_fail(backend):
    analyses = Analyses(read_case(SMALL, FLANGED | {"bolting.load": 4e5}), backend, 1)
    assert worst(findings(shell.bolt_load(analyses))).utilization == pytest.approx(3 * math.pi / 4 * 465**2 / 4e5)


def test_pressure_is_also_tried_with_slack_bolts_and_service_never_is(backend):
    own = meshed_design(backend, SMALL, FLANGED)
    assert {each.combination.label for each in own.states} == {
        "tube pressure + bolt load",
        "bolt load",
        "tube pressure",
    }
    assert all(each.combination.bolted for each in own.service_states)


def test_a_long_band_is_a_thick_shell_at_the_junction_and_a_thin_one_beyond(backend):
    loads = one_load_case(0, 2) | {"cycles": [{"between": ["ambient", "only"], "count": 10}]}
    banded, thick = (
        meshed_design(backend, SMALL, loads | each)
        for each in ({"shell.band": {"thickness": 20, "length": 400}}, {"shell.thickness": 20})
    )
    one, other = (each.figures(each.states[0])["stresses"] for each in (banded, thick))
    assert one["shell junction"] == pytest.approx(other["shell junction"], rel=0.01)
    zone = banded.sections.zones["shell"]
    _, axial, hoop, _ = banded.states[0].linearized[zone.lines][-1, 0]
    assert (axial, hoop) == pytest.approx((2 * 220**2 / (230**2 - 220**2), 2 * 220 / 10), rel=2e-3)
    assert criteria.FATIGUE_AT_BAND_WELD in [site.criterion for site in sites(banded)]


def test_a_tube_beside_a_lane_takes_the_pressure_on_half_of_it(backend):
    own = meshed_design(backend, FIXED, {"tubes.lane_width": 60, "tubes.count": 114} | one_load_case(2, 0))
    state = own.states[0]
    extra = 2 * 31.75 * (60 - 31.75 * math.sqrt(3) / 2) / 2
    assert tubes.TubeForces.of(state).effective == pytest.approx(1.1 * state.effective_forces - extra)
    area = 114 * 31.75**2 * math.sqrt(3) / 2 + (60 - 31.75 * math.sqrt(3) / 2) * own.case.tubes.outer_tube_limit
    assert math.pi * field_radius(own.case.tubes) ** 2 == pytest.approx(area)


def test_a_wide_lane_in_a_thin_sheet_fails_as_a_beam():
    case = read_case(FIXED, {"tubes.lane_width": 120, "tubes.count": 90} | one_load_case(4, 0))
    found, strength = closed_form_failures(case)["plastic_collapse"], 250
    assert found.zone == "pass lane"
    assert found.value * 4 * 120**2 / 8 == pytest.approx(0.8 * strength * 12**2 / 4, rel=1e-6)


def test_a_partition_groove_counts_only_beyond_the_corrosion_allowance():
    def thicknesses(corrosion):
        case = read_case(SMALL, {"tubesheet.partition_groove_depth": 5, "corrosion.tube_side": corrosion})
        return [each.thickness for each in corroded_and_new(case)]

    assert [thicknesses(each) for each in (0, 3, 6)] == [[35, 40], [35, 40], [34, 40]]


def with_test(pressure):
    design = {"name": "design", "tube_pressure": 3, "shell_pressure": 0}
    return {"load_cases": [design, design | {"name": "shop", "kind": "test", "tube_pressure": pressure}]}


def test_a_pressure_test_has_its_own_limits_and_no_part_in_the_other_checks(backend):
    plain, tested = (
        assess(read_case(SMALL, each | {"tubes.material": "SA-334-1"}), backend, 1) for each in ({}, with_test(12))
    )
    assert plain.checks["hydrotest"].status == "not_applicable"
    assert {name for name, check in tested.checks.items() if check != plain.checks[name]} == {
        "hydrotest",
        "lasting_deflection",
    }
    # Both are limit loads at 262 MPa, or 1.5 S: the design takes a factor of 1.5, and the test 1 / 0.95.
    expected = plain.checks["plastic_collapse"].utilization * 12 / 3 / 0.95 / 1.5
    assert tested.checks["hydrotest"].utilization == pytest.approx(expected, rel=5e-3)
    assert (tested.checks["hydrotest"].load_case, tested.passed) == ("shop", False)


def test_a_test_holds_the_tubes_to_95_per_cent_of_yield(backend):
    found = findings(hydrotest.hydrotest(Analyses(read_case(SMALL, with_test(4)), backend, 1)))
    wall = next(each for each in found if each.criterion == criteria.INTERNAL_PRESSURE)
    assert wall.limit == pytest.approx(0.95 * 179 * math.log(12.7 / (12.7 - 2.11 / (1 + 1 / 6))))  # bent to 1.5 d


def test_a_test_relieves_buckling_by_35_per_cent_and_under_en_divides_the_strength_by_1_05(backend):
    both = [{"name": kind, "kind": kind, "tube_pressure": 0, "shell_pressure": 2} for kind in ("design", "test")]
    analyses = Analyses(read_case(SMALL, {"load_cases": both, "code": "en-13445"}), backend, 1)
    found = {
        each.criterion.text: each for each in findings(hydrotest.hydrotest(analyses)) if each.where.zone != "shell"
    }
    assert found["external pressure"].limit == pytest.approx(1.35 * next(tubes.tube_collapse(analyses)).limit)
    burst = found["load factor at hoop collapse"]  # by Tresca
    assert (burst.value, burst.limit) == pytest.approx((179 / 1.05 * math.log(25.4 / 21.18) / 2, 1))
