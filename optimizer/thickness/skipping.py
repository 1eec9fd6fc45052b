"""The slow checks that a run on the search mesh leaves out, as they are far from governing near its design.

A wrong guess costs a verification, which makes every check, and cannot pass a design.
"""

from collections.abc import Mapping

import numpy as np

from dba.assessment.design import SKIPPABLE
from dba.findings import Assessment, Branch
from surrogates.runs.records import Run
from surrogates.studies.space import Design, Space
from surrogates.studies.study import Results, Task

_SLACK = 0.75  # the utilization that a check must be below, in each of the nearest whole runs
_NEIGHBOURS = 2
_WHOLE_RUNS_FIRST = 10  # a shorter search would gain less than its report loses, which needs a whole run
_SKIPPING_PER_WHOLE_RUN = 2  # whole runs follow the search as it moves, and `estimate` learns from them


class Skipping:
    """What the `runs` so far say of the checks that the next ones need. A whole run is one that skipped none."""

    def __init__(self, space: Space, runs: Mapping[Task, Run]) -> None:
        results = Results.of(dict(runs))
        self._space, self._designs, self._whole = space, results.designs, results.coarse | results.fine
        later_runs = len(self._designs) - max(_WHOLE_RUNS_FIRST, 2 * len(space.variables)) + 1
        self._allowed = _SKIPPING_PER_WHOLE_RUN * later_runs - sum(bool(run.skipped) for run in runs.values())

    def _nearest(self, design: Design) -> list[Assessment]:
        distances = np.linalg.norm(self._space.to_unit(self._designs) - self._space.to_unit([design]), axis=1)
        return [self._whole[self._designs[index]] for index in distances.argsort(kind="stable")[:_NEIGHBOURS]]

    def planned(self, task: Task) -> Task:
        """The task, with the checks that it may skip."""
        if task.verifying or self._allowed <= 0:
            return task
        nearest = [assessment.utilizations for assessment in self._nearest(task.design)]
        slack = tuple(name for name in SKIPPABLE if all(each.get(name, np.inf) < _SLACK for each in nearest))
        self._allowed -= bool(slack)
        return Task(task.design, skipped=slack)

    def guessed_branches(self, design: Design, run: Run) -> dict[str, float]:
        """Those of the checks that a run skipped, as the nearest whole run has them. They only steer the search."""
        nearest = self._nearest(design)[0].branches if run.skipped and self._designs else {}
        return {key: value for key, value in nearest.items() if Branch.from_key(key).check in run.skipped}
