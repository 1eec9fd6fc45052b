"""Transients in the checks. The expectations are orderings and identities, so none needs an outside figure."""

import numpy as np
import pytest

from dba.analyses.cycling import corners
from dba.analyses.shared import Analyses
from dba.checks import scope, shell, tubes
from dba.checks.fatigue.check import fatigue
from dba.findings import Remark, branches
from exchanger.reading.case_file import read_case
from tests.support import FIXED, SMALL, meshed_design
from tests.transients import START_UP, TRIP, with_transients

COLD = {"temperatures": {"tube_side": 50}}
GASKETED = {
    "shell.inner_diameter": 480,
    "shell.gasket": {"diameter": 510, "width": 12},
    "channel.gasket": {"diameter": 510, "width": 12},
    "bolting.load": 1e6,
}


@pytest.fixture(scope="module")
def tripped(backend):
    """A fixed exchanger whose fluids both fall at once, so that only the shell's lag loads the tubes."""
    both = [TRIP[0], {"time": 5, "temperatures": {"tube_side": 70, "shell_side": 20}}]
    return Analyses(read_case(FIXED, with_transients([["trip"]], trip=both) | {"tubesheet.thickness": 30}), backend, 1)


def test_a_slow_ramp_gives_the_steady_result(backend):
    slow = [START_UP[0], {"state": "running", "time": "200 h"}]
    meshed = meshed_design(backend, FIXED, with_transients([["up"]], up=slow))
    heating, steady = meshed.heating(meshed.transients[0]), meshed.named_state("running")
    (state,) = meshed.states_at(meshed.transients[0], heating, [heating.fluids.times.searchsorted(7.2e5)])
    assert state.load.temperatures == pytest.approx(steady.load.temperatures, abs=0.05)
    assert state.effective_forces == pytest.approx(steady.effective_forces, abs=1e-3 * np.ptp(steady.effective_forces))
    assert state.skin.in_holes == pytest.approx(steady.skin.in_holes, abs=0.05)


def test_the_instants_hold_the_extremes_of_every_step_and_one_falls_after_the_ramp(tripped):
    (meshed,) = tripped.meshed_designs
    trip = meshed.transients[0]
    heating = meshed.heating(trip)
    every, chosen = meshed.states_at(trip, heating, range(len(heating.fluids.times))), meshed.states_of(trip)
    assert len(chosen) < len(every) / 2
    for zone in meshed.sections.zones.values():
        exact, found = (max(state.highest_stress(zone) for state in states) for states in (every, chosen))
        assert found == pytest.approx(exact, rel=0.01)
    pulled = max(chosen, key=lambda state: state.wall_forces.max())
    assert pulled.wall_forces.max() == pytest.approx(max(state.wall_forces.max() for state in every), rel=0.003)
    assert 5 < pulled.combination.time < np.inf


def test_the_shells_lag_reaches_the_tubes_joints_shell_and_buckling_under_one_label(tripped):
    for check in (tubes.tube_axial, tubes.joint_load, shell.shell_axial):
        by_branch = branches("check", list(check(tripped)))
        assert {key.rpartition("/")[2] for key in by_branch} >= {"trip", "trip (return)"}
        assert not any(" at " in key for key in by_branch)
        assert "trip" in max(by_branch, key=by_branch.get)
    most_compressed = min(tripped.meshed_designs[0].mismatches, key=lambda state: state.effective_forces.min())
    assert most_compressed.name == "trip (return)"


def test_the_shakedown_domain_drops_inner_instants_and_keeps_the_range(tripped):
    states = tripped.meshed_designs[0].service_states
    kept = corners(states)
    assert len(kept) < len(states)
    exact, found = (np.ptp([state.fields.stress for state in each], axis=0).max() for each in (states, kept))
    assert found == pytest.approx(exact, rel=0.02)
    assert {"trip", "trip (return)"} <= {state.name for state in kept}


def test_a_pass_states_the_return_trip(tripped):
    (remark,) = (outcome for outcome in scope.scope(tripped.case) if isinstance(outcome, Remark))
    assert any("No transient leads back from 'trip'" in sentence for sentence in remark.conditions)


def test_fatigue_counts_the_shock_with_its_return_and_every_swing(backend):
    def damage(*points):
        changes = with_transients([["trip"]], trip=[TRIP[0], *points]) | GASKETED
        return {each.criterion.id: each for each in fatigue(Analyses(read_case(SMALL, changes), backend, 1))}

    down, hold, up = {"duration": 10} | COLD, {"duration": 200}, {"state": "running", "duration": 10}
    mirrored, twice = damage(down), damage(down, hold, up, hold, down, hold, up)
    for site in ("miner_sum.hole_edge", "miner_sum.tube_weld"):
        assert "trip (return) at" in mirrored[site].where.load_case
        assert mirrored[site].value > 1e-5
        assert twice[site].value == pytest.approx(2 * mirrored[site].value, rel=0.15)


def test_each_of_two_unlike_ends_has_its_own_fluids(backend):
    at_rear = [TRIP[0], {"time": 5, "rear_temperatures": {"tube_side": 50}}]
    meshed = meshed_design(backend, SMALL, with_transients(trip=at_rear) | GASKETED | {"construction": "floating-head"})
    heating, near = meshed.heating(meshed.transients[0]), len(meshed.meridian.mesh.nodes)
    change = heating.nodal[-1] - heating.nodal[0]
    assert (np.abs(change[:near]).max(), change[near:].min()) == pytest.approx((0, -100), abs=1)
    first, last = meshed.states_at(meshed.transients[0], heating, [0, len(heating.nodal) - 1])
    assert first.combination.bolted
    assert np.abs(last.fields.far.stress - first.fields.far.stress).max() > 10
