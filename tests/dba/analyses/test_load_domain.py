"""Loads and states that are left out must be unable to govern."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dba.analyses.elastic import hotter_metal, linearized_range
from dba.analyses.load_domain import not_nearly_between
from dba.analyses.shared import Analyses
from dba.checks import ligament, shakedown
from dba.checks.collapse import limit_route
from dba.findings import worst
from exchanger.reading.case_file import read_case
from tests.support import SMALL

DESIGN = {"name": "design", "tube_pressure": 5, "shell_pressure": "2 MPa / FV", "temperature": 220}


def running(**changes):
    return {
        "name": "running",
        "kind": "operating",
        "tube_pressure": 3,
        "shell_pressure": 1,
        "temperature": 150,
    } | changes


def corner_names(backend, *load_cases):
    analyses = Analyses(read_case(SMALL, {"load_cases": list(load_cases)}), backend, 1)
    return {each.load_case.name for each in analyses.corner_pressures}


def test_a_load_case_is_left_out_only_if_it_is_no_hotter_and_its_pressures_lie_between(backend):
    assert corner_names(backend, DESIGN, running()) == {"design"}
    assert "running" in corner_names(backend, DESIGN, running(shell_pressure=2.1))
    assert "running" in corner_names(backend, DESIGN, running(kind="design", temperature=260))
    assert "running" in corner_names(backend, DESIGN | {"shell_pressure": 4, "differential_pressure": 2}, running())


def test_no_combination_that_is_left_out_collapses_first(backend):
    analyses = Analyses(read_case(SMALL, {"load_cases": [DESIGN, running()]}), backend, 1)
    route, meshed = limit_route(analyses.case), analyses.meshed_designs[0]
    left_out = [each for each in analyses.pressures if each not in analyses.corner_pressures]
    assert len(left_out) >= 3
    lowest = route.lowest(analyses).value
    assert all(route.run(meshed, each, 0.999 * lowest).factor == np.inf for each in left_out)


@given(st.integers(0, 1000))
def test_points_that_are_left_out_add_no_more_than_the_tolerance_to_any_extreme(seed):
    random = np.random.default_rng(seed)
    points = random.random((30, 2)) @ random.normal(size=(2, 12)) + random.normal(0, 1e-3, (30, 12))
    kept = not_nearly_between(points, [0.0] + [0.01] * 29)
    assert kept[0] == 0
    assert len(kept) < 20
    directions = random.normal(size=(12, 50))
    missed = (points @ directions).max(axis=0) - (points[kept] @ directions).max(axis=0)
    assert np.all(missed <= 0.01 * np.ptp(points, axis=0).max() * np.abs(directions).sum(axis=0))


def test_the_pairs_that_are_picked_hold_the_worst_of_all_pairs(backend):
    cold_shell = {"tubes": 150, "shell": 40, "channel": 170, "tubesheet_tube_side": 160, "tubesheet_shell_side": 90}
    second = {"name": "upset", "kind": "operating", "tube_pressure": 1, "shell_pressure": 2, "temperatures": cold_shell}
    analyses = Analyses(read_case(SMALL, {"load_cases": [DESIGN, running(), second]}), backend, 1)

    def every_pair(meshed):
        return itertools.combinations(meshed.service_states, 2)

    assert worst(shakedown.three_s_rule(analyses)) == worst(shakedown.three_s_rule(analyses, every_pair))
    ratios = [
        linearized_range(*pair, meshed.sections.zones["perforated zone"]).max()
        / (3 * hotter_metal(*pair, "tubesheet").allowable_stress)
        for meshed in analyses.meshed_designs
        for pair in every_pair(meshed)
    ]
    assert max(each.ratios.max() for each in ligament.ligament_ranges(analyses)) == pytest.approx(max(ratios))
