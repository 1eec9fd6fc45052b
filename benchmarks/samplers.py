"""Does the surrogate pay? Our search beside bisection on one variable, and beside optuna's GPSampler on five.

The exchangers are random ones of `benchmarks.sweep` that took no part in setting the stopping rule, and every run is on
the search mesh. The first argument is "one" or "five", and any others are seeds.
"""

import bisect
import contextlib
import itertools
import math
import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence

import optuna

from benchmarks import print_head, print_row
from benchmarks.many_variables import METHODS, Counted, Finished
from benchmarks.sweep import random_case
from dba.assessment.design import closed_form_failures
from dba.findings import highest_by_check
from exchanger import paths
from exchanger.case import Case
from exchanger.reading.case_file import change_case
from optimizer.search.loop import Search
from optimizer.search.problem import TaskOutcome
from optimizer.thickness.problem import ExchangerProblem, design_space
from surrogates.runs.runner import Runner
from surrogates.studies.runner import StudyRunner
from surrogates.studies.space import Design
from surrogates.studies.study import Study, Task
from tubesheet.running import running

FIRST_SEED = 2000
ON_ONE, ON_FIVE, BUDGET = 10, 3, 40

_SIZES = (paths.THICKNESS, "shell.thickness", "channel.thickness", "tubes.wall", "tubes.unsupported_span")
_SLACK = 0.5  # GPSampler is told of a lower utilization as this one


class OnSearchMesh(Counted):
    """An exchanger that keeps the order of its runs. A closed form rules a design out with no run."""

    def __init__(self, case: Case, runner: Runner) -> None:
        self.exchanger = ExchangerProblem(StudyRunner(Study(case, design_space(case), "bundled"), runner))
        super().__init__(self.exchanger, best=0.0)

    def _run(self, design: Design) -> TaskOutcome:
        if design not in self._outcomes:
            if len(self.exchanger.runs) == BUDGET:
                raise Finished
            if self.is_possible(design):
                (self._outcomes[design],) = self.exchanger.evaluate([Task(design)])
            else:
                failed = self.exchanger.screened.get(design, {})
                self._outcomes[design] = TaskOutcome(Task(design), {name: failed[name].utilization for name in failed})
        return self._outcomes[design]

    def log_constraints(self, design: Design) -> dict[str, float]:
        """Collapse and ratcheting, which mostly govern, and the highest of the other checks."""
        checks = highest_by_check(self._run(design).utilizations or {"others": 10.0})
        own = {name: checks.pop(name, 0.0) for name in ("plastic_collapse", "shakedown")}
        return {
            name: math.log(min(max(value, _SLACK), 10))
            for name, value in (own | {"others": max(checks.values(), default=0)}).items()
        }

    def best_so_far(self) -> list[float]:
        """The objective of the best design that has passed, after each run."""
        values = (
            self.objective(task.design) if self._outcomes[task.design].passed else math.inf
            for task in self.exchanger.runs
        )
        return list(itertools.accumulate(values, min)) or [math.inf]


def _exchangers(seeds: Sequence[int]) -> Iterator[tuple[int, Case]]:
    """Those that no closed form fails, by the default method."""
    cases = (
        (seed, random_case(seed, plain=True).with_method("limit-load")) for seed in seeds or itertools.count(FIRST_SEED)
    )
    return ((seed, case) for seed, case in cases if not closed_form_failures(case))


def on_one_variable(case: Case, runner: Runner) -> tuple[OnSearchMesh, OnSearchMesh]:
    """Bisection is over the same sizes, and trusts that a thicker sheet is safer."""
    ours, halved = OnSearchMesh(case, runner), OnSearchMesh(case, runner)
    Search(ours, start=ours.exchanger.by_rule()).run(BUDGET)
    sizes = list(filter(halved.is_possible, halved.space.all_designs))
    bisect.bisect(sizes, False, key=lambda design: next(halved.evaluate([Task(design)])).passed)
    return ours, halved


def one(seeds: Sequence[int], runner: Runner) -> None:
    pairs = []
    for seed, case in itertools.islice(_exchangers(seeds), ON_ONE):
        pairs.append(on_one_variable(case, runner))
        for each in pairs[-1]:
            print(seed, each.best_so_far()[-1], [task.design[0] for task in each.exchanger.runs], file=sys.stderr)
    print_head("One variable", "Median runs", "Most runs", "Thinnest answers")
    for name, tried in zip(("ours", "bisection"), zip(*pairs, strict=True), strict=True):
        counts = [len(each.exchanger.runs) for each in tried]
        thinnest = sum(
            own.best_so_far()[-1] <= min(each.best_so_far()[-1] for each in pair)
            for own, pair in zip(tried, pairs, strict=True)
        )
        print_row(
            name,
            f"{statistics.median(counts):g}",
            max(counts),
            f"{thinnest} of {len(pairs)}",
        )


def with_five_variables(case: Case) -> Case:
    """The lightest exchanger is sought, with each of five sizes from 0.6 to 1.5 times its own; the sheet's to twice."""
    document = case.to_document()
    sizes = {path: paths.look_up(document, path) for path in _SIZES}
    ranges = {
        path: {"min": 0.6 * size, "max": (2 if path == paths.THICKNESS else 1.5) * size} for path, size in sizes.items()
    }
    return change_case(case, {"optimize.objective": "mass", "optimize.variables": ranges})


def five(seeds: Sequence[int], runner: Runner) -> None:
    print_head("Five variables", "Method", "Runs to within 1 %", "Runs made", "Above the lightest")
    for seed, case in itertools.islice(_exchangers(seeds), ON_FIVE):
        tried = {name: OnSearchMesh(with_five_variables(case), runner) for name in ("gp", "GPSampler")}
        for name, problem in tried.items():
            with contextlib.suppress(Finished):
                METHODS[name](problem, 0)
        lightest = min(problem.best_so_far()[-1] for problem in tried.values())
        for name, problem in tried.items():
            masses = problem.best_so_far()
            near = next((count for count, mass in enumerate(masses, 1) if mass <= 1.01 * lightest < math.inf), "never")
            above = f"{100 * (masses[-1] / lightest - 1):.1f} %" if masses[-1] < math.inf else "none passes"
            print_row(f"{case.construction}, seed {seed}", name, near, len(masses), above)


if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    table, *chosen = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder, running("bundled", folder, jobs=1) as shared:
        {"one": one, "five": five}[table](list(map(int, chosen)), shared)
