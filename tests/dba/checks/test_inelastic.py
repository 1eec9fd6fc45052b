"""The inelastic analyses and checks on whole exchangers."""

import math
from typing import get_args

import numpy as np
import pytest

import tubesheet
from dba.analyses import cycling
from dba.analyses.hole_edge import edge_plasticity, edge_stress, global_ke
from dba.analyses.ratchet import shakedown_factors
from dba.analyses.shared import Analyses
from dba.assessment.design import assess
from dba.checks import collapse, ligament, local_strain, shakedown, tubes
from dba.checks.fatigue.check import fatigue
from dba.findings import Finding, Remark, worst
from exchanger.reading.case_file import read_case
from exchanger.tables.methods import FatigueMethod
from tests.support import REACTOR, ROLLING, SMALL, US_CUSTOMARY, meshed_design, one_load_case
from tests.validation.problems import CELL, metal, ring


def outcomes(check, backend, changes, path=SMALL, refinement=1):
    return list(check(Analyses(read_case(path, changes), backend, refinement)))


def governing(*arguments, **options):
    return worst(each for each in outcomes(*arguments, **options) if isinstance(each, Finding))


def test_plastic_loads_are_in_the_order_of_the_thesis(backend):
    # Behseta, table 6.17: limit load < PWC 10 %, TI and TES. His PWC peak is a tenth above the limit load; ours
    # falls on it, as docs/methods.md says.
    limit = tubesheet.analyze(REACTOR, "limit", refinement=1).limit_factor
    isotropic, kinematic = (
        tubesheet.analyze(REACTOR, "plastic", hardening=name, refinement=1) for name in ("biso", "bkin")
    )
    assert max(limit, isotropic.pwc_peak) < isotropic.pwc_10
    assert isotropic.pwc_peak == pytest.approx(limit, rel=0.02)  # a regression value
    assert min(isotropic.tes, isotropic.ti) > limit
    assert kinematic.pwc_peak == pytest.approx(isotropic.pwc_peak, rel=0.02)


def test_without_hardening_no_criterion_exceeds_the_limit_load(backend):
    limit = tubesheet.analyze(SMALL, "limit", refinement=1).limit_factor
    found = tubesheet.analyze(SMALL, "plastic", hardening="perfect", refinement=1)
    assert all(0.7 * limit < found[key] <= limit for key in ("tes", "ti", "pwc_peak", "pwc_10"))


def test_membrane_action_strengthens_a_thin_sheet(backend):
    small, large = (
        tubesheet.analyze(
            SMALL, "plastic", large_displacement=each, overrides={"tubesheet.thickness": 10}, refinement=1
        )
        for each in (False, True)
    )
    assert large.end_factor > 1.1 * small.end_factor


@pytest.mark.parametrize("method", ["pwc", "tes", "ti"])
def test_a_method_outside_the_codes_says_so_first_and_shows_the_limit_load(backend, method):
    found = assess(read_case(SMALL, {"collapse_method": method}), backend, 1)
    check = found.checks["plastic_collapse"]
    assert found.warnings[0].startswith("Outside the code")
    assert check.details["limit_load_utilization"] == governing(collapse.plastic_collapse, backend, {}).utilization
    own = tubesheet.analyze(SMALL, "plastic", refinement=1)["pwc_peak" if method == "pwc" else method]
    assert check.utilization == pytest.approx(1.5 / own)


def test_elastic_plastic_collapse_of_a_thin_channel_is_its_burst_pressure(backend):
    changes = {"collapse_method": "elastic-plastic", "tubesheet.thickness": 150, "channel.thickness": 4}
    found = governing(collapse.plastic_collapse, backend, changes)
    burst = 2 / math.sqrt(3) * 483 * 3 ** (-0.3 * (1 - 262 / 483)) * math.log(224 / 220)  # Svensson
    assert (found.where.zone, found.limit) == ("channel", 2.4)
    assert found.value == pytest.approx(burst / 3, rel=0.015)


def test_the_direct_route_takes_its_partial_factors_and_stops_at_five_per_cent(backend):
    thick = governing(collapse.plastic_collapse, backend, {"code": "en-13445", "tubesheet.thickness": 200})
    assert thick.utilization == pytest.approx(1.2 * 3 / (262 / 1.25 * math.log(234 / 220)), rel=3e-3)
    strained, freer = (
        governing(collapse.plastic_collapse, backend, {"code": "en-13445", "factors.structural_strain": each})
        for each in (0.05, 1)
    )
    assert "5% strain" in strained.criterion.text
    assert 0.85 * freer.value < strained.value < freer.value


def test_local_strain_is_reached_sooner_by_a_less_ductile_sheet_and_is_a_bound_if_never(backend):
    thin = {"tubesheet.thickness": 28}
    brittle = {"tubesheet.material": "x", "materials.x": {"based_on": "SA-516-70", "tensile_strength": 300}}
    ductile, hard, thick = (
        governing(local_strain.local_strain, backend, each)
        for each in (thin, thin | brittle, {"tubesheet.thickness": 90})
    )
    assert (ductile.where.zone, ductile.is_bound, thick.is_bound) == ("perforated zone", False, True)
    assert hard.value < 0.9 * ductile.value


def test_the_triaxial_rule_on_the_elastic_route(backend):
    found = outcomes(local_strain.local_strain, backend, {"collapse_method": "elastic", "tubesheet.thickness": 200})
    (channel,) = [each for each in found if each.where.zone == "channel"]
    assert channel.limit == 4 * 175
    # Lame's sum is three times the end thrust. What is left of the junction's bending adds to it.
    assert 1 <= channel.value / (3 * 3 * 220**2 / (234**2 - 220**2)) < 1.25


def test_the_reactor_settles_just_below_its_ratchet_factor_and_not_above(backend):
    found = meshed_design(backend, REACTOR)
    states = [found.ambient, found.named_state("upset")]
    factor = shakedown_factors(found, states).ratchet
    assert cycling.cycle(found, states, factor=0.95 * factor).settles
    assert not cycling.cycle(found, states, factor=1.1 * factor).settles


def test_the_whole_domain_is_more_severe_than_any_pair_and_thermal_ratcheting_is_no_collapse(backend):
    found = meshed_design(backend, US_CUSTOMARY, {"tubesheet.thickness": 22})
    whole = shakedown_factors(found, found.service_states)
    pairs = [shakedown_factors(found, [found.ambient, state]).ratchet for state in found.service_states[1:]]
    assert whole.elastic < whole.ratchet < 0.95 * min(pairs)
    assert cycling.cycle(found, found.service_states, factor=1.1 * whole.ratchet).verdict == "ratcheting"


def test_pressure_that_cycles_from_zero_ratchets_at_the_limit_load(backend):
    limit = tubesheet.analyze(SMALL, "limit", refinement=1).limit_factor
    assert tubesheet.analyze(SMALL, "shakedown", refinement=1).ratchet_factor == pytest.approx(limit, rel=0.02)


def test_only_the_corners_of_a_load_domain_are_kept(backend):
    loads = [
        {"name": str(n), "tube_pressure": t, "shell_pressure": s} for n, (t, s) in enumerate([(2, 1), (1, 0.5), (2, 1)])
    ]
    corners = cycling.corners(meshed_design(backend, SMALL, {"load_cases": loads}).service_states)
    assert sorted((each.combination.tube_pressure, each.combination.shell_pressure) for each in corners) == [
        (0, 0),
        (0, 1),
        (2, 0),
        (2, 1),
    ]


def test_an_elastic_core_must_be_unbroken(backend):
    meridian = meshed_design(backend, SMALL).meridian
    flow = np.zeros((len(meridian.mesh.elements), 4))
    flow[meridian.sheet[5, 1:]] = 1
    assert cycling.has_elastic_core(meridian, flow)
    flow[meridian.sheet[5, 0]] = 1
    assert not cycling.has_elastic_core(meridian, flow)


def test_verification_fails_a_design_that_cycling_does_not_confirm(backend, monkeypatch):
    remark = outcomes(shakedown.shakedown, backend, {}, refinement=2)[-1]
    assert "shakedown" in remark.details["cycle_by_cycle"]
    assert remark.details["three_s_utilization"] > 0
    monkeypatch.setattr(
        cycling,
        "cycle",
        lambda *_: cycling.Cycling("ratcheting", "rim", [cycling.CycleEnd(0.01, 1, 0.05, False)], None, None),
    )
    assert governing(shakedown.shakedown, backend, {}, refinement=2).utilization > 1


def test_ke_star_has_the_trends_of_billon_and_jourden(backend):
    runs = {
        (beta, zeta): tubesheet.analyze(
            ROLLING, "ligament", overrides=dict(CELL), beta=beta, zeta=zeta, state="plane-strain", refinement=1
        )
        for beta in (1, -1)
        for zeta in (1.2, 1.8)
    }
    assert all(1 < each.ke < each.ke_rcc_m for each in runs.values())
    assert runs[-1, 1.8].ke > 1.03 * runs[1, 1.8].ke > runs[1, 1.2].ke
    assert runs[1, 1.8].ke_by_angle[0] > 1.1 * runs[1, 1.8].ke_by_angle[9]


@pytest.mark.parametrize(("beta", "multiplier", "ke"), [(1, 4.101, 1.252), (0, 4.289, 1.252), (-1, 4.477, 1.253)])
def test_the_checks_tables_meet_the_calculix_cell(backend, beta, multiplier, ke):
    efficiency, stand_in = (
        1 - 19.28 / 27.43,
        metal(elastic_modulus=200000, allowable_stress=200, cyclic_curve=(1050, 0.12)),
    )
    for sign in (1, -1):
        nominal = sign * 1.5 * 600 * efficiency * np.array([beta, 0, 1, 0])
        assert edge_stress("square", efficiency, nominal)[0, 0] / nominal[2] == pytest.approx(multiplier, rel=3e-3)
        elastic, plastic = edge_plasticity(backend, "square", efficiency, stand_in).edge_ranges(nominal)
        if beta > -1:  # pure shear at this load is beyond the method's range in the pattern's weak direction
            assert plastic[0, 0] / elastic[0, 0] == pytest.approx(ke, rel=0.03)
        assert global_ke(elastic, plastic).max() >= plastic[0, 0] / elastic[0, 0] - 1e-9


def test_ligament_ke_fails_beyond_its_table_or_the_users_limit(backend):
    found = outcomes(ligament.ligament_ke, backend, {"tubesheet.thickness": 22, "limits.max_ke": 1.05})
    (remark,) = [each for each in found if isinstance(each, Remark)]
    limited = worst(each for each in found if isinstance(each, Finding))
    assert (limited.criterion.text, limited.value) == ("Ke*", remark.details["ke"])
    assert limited.utilization > 1
    assert governing(ligament.within_limits, backend, {"tubesheet.thickness": 12}).utilization > 1


def damages(backend, changes):
    cycles = {"cycles": [{"between": ["ambient", "design"], "count": 1000}], "tubesheet.fillet_radius": 8}
    found = sorted(outcomes(fatigue, backend, cycles | changes), key=lambda each: each.value)
    return {each.criterion.text.removeprefix("Miner sum, "): each.value for each in found}  # the highest of each site


@pytest.mark.parametrize("method", get_args(FatigueMethod))
def test_every_fatigue_method_covers_every_site_and_finds_a_thinner_sheet_worse(backend, method):
    thin, thick = (damages(backend, {"fatigue.method": method, "tubesheet.thickness": each}) for each in (44, 54))
    sites = {
        "shell weld",
        "channel weld",
        "shell-side fillet",
        "tube-side fillet",
        "hole edge",
        "tube weld",
        "weld toe on the sheet",
    }
    assert set(thin) <= sites
    assert all(0 < thick[site] < thin[site] for site in sites - {"weld toe on the sheet"})


def test_elastic_plastic_fatigue_is_the_elastic_one_until_something_yields(backend):
    for thickness, same in ((70, True), (18, False)):
        elastic, plastic = (
            damages(backend, {"fatigue.method": each, "tubesheet.thickness": thickness})
            for each in ("asme", "asme-elastic-plastic")
        )
        assert (plastic["tube-side fillet"] == pytest.approx(elastic["tube-side fillet"], rel=0.02)) == same


def test_a_lower_weld_class_does_damage_as_its_cube(backend):
    low, high = (
        damages(backend, {"code": "en-13445", "fatigue.weld_class": each})["channel weld"] for each in (40, 80)
    )
    assert low == pytest.approx(8 * high)


@pytest.mark.parametrize("counting", ["rainflow", "reservoir"])
def test_a_sequence_counts_as_its_list_of_cycles(backend, counting):
    loads = {
        "load_cases": [
            {"name": name, "tube_pressure": p, "shell_pressure": 0}
            for name, p in (("design", 3), ("high", 2.8), ("low", 0.5))
        ]
    }
    sequence = [{"sequence": ["ambient", "high", "low", "design", "high"], "count": 100}]
    listed = [{"between": pair, "count": 100} for pair in (["ambient", "design"], ["high", "low"])]
    counted, given = (
        damages(backend, loads | {"cycles": each, "fatigue.counting": counting}) for each in (sequence, listed)
    )
    assert counted == pytest.approx(given)


def test_the_global_ke_bounds_the_one_by_angle(backend):
    loads = [
        {"name": name, "tube_pressure": t, "shell_pressure": s} for name, t, s in (("design", 3, 0), ("back", 0, 2))
    ]
    changes = {
        "load_cases": loads,
        "tubesheet.thickness": 30,
        "cycles": [{"between": ["back", "design"], "count": 9}, {"between": ["ambient", "design"], "count": 50}],
    }
    overall, by_angle = (
        damages(backend, changes | {"fatigue.ligament_ke": each})["hole edge"] for each in ("global", "by-angle")
    )
    assert 0.5 * overall < by_angle <= overall * (1 + 1e-9)


def test_tube_collapse_takes_a_third_of_the_rings_pressure(backend):
    found = governing(tubes.tube_collapse, backend, one_load_case(-0.1, 5) | {"construction": "fixed"})
    section = tubes.tube_section(read_case(SMALL).tubes)
    assert (found.value, found.limit) == pytest.approx((5.1, ring(section, 0.01, 179, 202000) / 3))


def test_a_thin_round_tube_buckles_elastically():
    # Timoshenko and Gere, Theory of Elastic Stability, article 7.4, on the mean diameter.
    tube = tubes.tube_section(read_case(SMALL, {"tubes.wall": 0.25}).tubes)
    assert ring(tube, 0, 600, 200000) == pytest.approx(2 * 200000 / 0.91 * (0.25 / 25.15) ** 3, rel=0.03)


def test_ke_star_is_found_where_it_is_highest_and_not_only_where_the_range_is(backend):
    """Thin ligaments yield far sooner in shear than under equibiaxial stress."""
    holes = {"tubes.pattern": "square", "tubes.pitch": 26.8, "joint": {"type": "welded"}}
    analyses = Analyses(read_case(SMALL, holes), backend, 1)
    state = analyses.meshed_designs[0].named_state("design")
    equibiaxial, shear = np.array([1.0, 0, 1, 0]), 0.55 / math.sqrt(3) * np.array([1.0, 0, -1, 0])
    at_three_sm, first = (
        3 * 175 * state.exchanger.stress_efficiency,
        state.sections.zones["perforated zone"].lines.start,
    )
    state.linearized[:] = 0
    state.linearized[first], state.linearized[first + 5] = at_three_sm * equibiaxial, at_three_sm * shear
    at_centre, in_shear = (
        global_ke(*analyses.meshed_designs[0].edge_plasticity.edge_ranges(at_three_sm * each)).max()
        for each in (equibiaxial, shear)
    )
    assert in_shear > 2 * at_centre
    assert list(ligament.ligament_ke(analyses))[-1].details["ke"] == pytest.approx(in_shear)


def test_a_groove_that_yields_in_every_state_does_not_set_the_ratchet_factor(backend):
    """Cycle by cycle, this thick sheet settles round an elastic core at three times its loads."""
    changes = {"tubesheet.thickness": 134, "tubesheet.groove_radius": 8, "load_cases.upset.temperatures.tubes": 60}
    thick = meshed_design(backend, REACTOR, changes)
    assert cycling.cycle(thick, thick.service_states, factor=3.0).settles
    assert shakedown_factors(thick, thick.service_states).ratchet > 3.0
