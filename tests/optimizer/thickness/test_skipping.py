from dataclasses import replace

import pytest

from dba.assessment.design import assess
from exchanger.reading.case_file import read_case
from optimizer.thickness.problem import ExchangerProblem, design_space
from surrogates.learning.training import Training
from surrogates.studies.runner import StudyRunner
from surrogates.studies.study import Results, Study, Task
from tests.support import SMALL
from tubesheet.running import running


def test_no_verification_can_skip_a_check(backend):
    with pytest.raises(ValueError, match="cannot skip local_strain"):
        assess(read_case(SMALL), backend, skipped=["local_strain"])


def test_later_runs_skip_slack_checks_and_teach_no_estimate(tmp_path, monkeypatch):
    monkeypatch.setattr("optimizer.thickness.skipping._WHOLE_RUNS_FIRST", 6)
    case = read_case(SMALL, {"optimize.variables": {"tubesheet.thickness": {"min": 40, "max": 60, "step": 1}}})
    with running("bundled", tmp_path) as shared:
        runner = StudyRunner(Study(case, design_space(case), "bundled"), shared)
        problem = ExchangerProblem(runner)
        first = list(problem.evaluate([Task((float(thickness),)) for thickness in range(40, 61, 4)]))
        later = [Task((float(thickness),)) for thickness in (41, 42, 43)]
        outcomes = list(problem.evaluate(later))
        assert [bool(problem.runs[task].skipped) for task in later] == [True, True, False]

        partial = problem.runs[later[0]].assessment
        assert "local_strain" not in partial.checks
        assert "local_strain, which this run of the search skipped" in partial.not_assessed
        assert all(outcome.utilizations.keys() == first[0].utilizations.keys() for outcome in outcomes)
        assert len(Results.of(problem.runs).designs) == Training(runner, "gp", 0).reused == 7
        assert len(list(ExchangerProblem(runner).stored_outcomes())) == 9

        # A check that is near its limit in a neighbouring run is made.
        near = problem.runs[later[2]]
        strained = near.assessment.checks | {
            "local_strain": replace(near.assessment.checks["shakedown"], utilization=0.9)
        }
        problem.runs[later[2]] = replace(near, assessment=replace(near.assessment, checks=strained))
        list(problem.evaluate([task := Task((45.0,))]))
        assert "local_strain" in problem.runs[task].assessment.checks
