"""What the surrogates are told in advance must be true of the FE model."""

import numpy as np
import pytest

from dba.assessment.design import assess
from dba.findings import highest_by_check
from exchanger.reading.case_file import change_case, read_case
from surrogates.dataset.targets import KE, Targets, branches_of, reported, response
from tests.support import SMALL

HOT = {"tubes": 120, "shell": 20, "channel": 140, "tubesheet_tube_side": 130, "tubesheet_shell_side": 60}
CHANGES = {
    "load_cases": [
        {"name": "design", "tube_pressure": 5, "shell_pressure": 0, "temperature": 220},
        {"name": "run.ning", "kind": "operating", "tube_pressure": 3, "shell_pressure": 1, "temperatures": HOT},
    ],
    "cycles": [{"between": ["ambient", "run.ning"], "count": 1000}],
}
FEATURES = ["load_cases.0.tube_pressure", 'load_cases."run.ning".temperatures.channel']


@pytest.fixture(scope="module")
def runs(backend):
    case = read_case(SMALL, CHANGES)
    cases = [case, change_case(case, {FEATURES[0]: 6}), change_case(case, {FEATURES[1]: 200})]
    return cases, [assess(each, backend, 1) for each in cases]


def test_a_branch_does_not_move_with_an_input_that_it_is_told_to_ignore(runs):
    cases, found = runs
    targets = Targets(list(branches_of(found[0])), {}, {})
    relevant = np.array(targets.relevant(cases, FEATURES))
    base, *moved = (targets.logs(each)[0] for each in found)
    for column, logs in enumerate(moved):
        assert 5 < (~relevant[:, column]).sum() < len(base)
        np.testing.assert_allclose(logs[~relevant[:, column]], base[~relevant[:, column]], atol=3e-3)


def test_a_temperature_that_is_filled_in_may_move_any_branch(runs):
    cold = change_case(runs[0][0], {"load_cases.design.temperature": 20})
    assert Targets(["plastic_collapse///design"], {}, {}).relevant([cold], FEATURES) == [[True, True]]


def test_the_heat_in_service_may_move_a_collapse_only_where_the_tubes_stay_the_sheet(runs):
    targets, u_tube = Targets(["plastic_collapse///design"], {}, {}), runs[0][0]
    assert targets.relevant([u_tube], FEATURES) == [[True, False]]
    assert targets.relevant([change_case(u_tube, {"construction": "fixed"})], FEATURES) == [[True, True]]


def test_collapse_is_proportional_to_the_pressure(runs):
    cases, found = runs
    targets = Targets(["plastic_collapse///design"], {}, {})
    left = [targets.logs(each)[0] - targets.known_part([case])[0] for case, each in zip(cases, found, strict=True)]
    assert left[1] == pytest.approx(left[0], abs=3e-3)


def test_the_responses_follow_from_the_outputs_as_check_gives_them(runs):
    (case, *_), (found, *_) = runs
    outputs = highest_by_check(branches_of(found))
    derived = {label: response(label, outputs[name], case) for label, name in reported(case, outputs).items()}
    learned = {f"utilization.{name}": value for name, value in found.utilizations.items() if name != "scope"}
    assert derived == pytest.approx(found.responses | learned)
    assert outputs[KE] == found.responses["ligament_ke"]
