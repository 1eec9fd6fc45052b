"""Runs until a feasible design is within 1 % of the best known, beside optuna's samplers and scipy's COBYQA.

The problems are classic ones in closed form. The rivals get what our search uses: logarithms of the variables, the
objective and the utilizations. Arguments choose methods, or problems by a word of their name.
"""

import contextlib
import math
import statistics
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import optuna
from scipy.optimize import NonlinearConstraint, minimize
from threadpoolctl import threadpool_limits

from benchmarks import print_head, print_row
from benchmarks.design_problems import CLASSIC
from optimizer.search.loop import Search
from optimizer.search.problem import Problem, TaskOutcome
from surrogates.studies.space import Design
from surrogates.studies.study import Task

SEEDS, BUDGET = 10, 60


class Finished(Exception):
    """The goal is met, or the budget is spent."""


class Counted:
    """A problem that counts its runs, all on the search mesh, and ends the method that is solving it."""

    tie_break = None

    def __init__(self, problem: Problem, best: float) -> None:
        self._problem, self._goal, self._outcomes = problem, 1.01 * best, {}
        self.space, self.objective, self.is_possible = problem.space, problem.objective, problem.is_possible
        self.runs, self.succeeded = 0, False

    def _run(self, design: Design) -> TaskOutcome:
        if design not in self._outcomes:
            if self.runs == BUDGET or len(self._outcomes) == 3 * BUDGET:
                raise Finished
            (self._outcomes[design],) = self._problem.evaluate([Task(design)])
            self.runs += self.is_possible(design)
            on_grid = all(
                each.value(each.index(np.array(value))) == value
                for each, value in zip(self.space.variables, design, strict=True)
                if each.is_discrete
            )
            if on_grid and self._outcomes[design].passed and self.objective(design) <= self._goal:
                self.succeeded = True
                raise Finished
        return self._outcomes[design]

    def evaluate(self, tasks: Sequence[Task]) -> Iterator[TaskOutcome]:
        return (TaskOutcome(task, self._run(task.design).utilizations) for task in tasks)

    def log_constraints(self, design: Design) -> dict[str, float]:
        return {name: math.log(value) for name, value in self._run(design).utilizations.items()}


def ours(problem: Counted, seed: int, model: str) -> None:
    Search(problem, seed=seed, surrogate=model).run(BUDGET)


def with_optuna(problem: Counted, seed: int, sampler: Callable[..., optuna.samplers.BaseSampler]) -> None:
    study = optuna.create_study(sampler=sampler(seed=seed))
    for _ in range(5 * BUDGET):
        trial = study.ask()
        design = tuple(
            span.step * trial.suggest_int(path, round(span.low / span.step), round(span.high / span.step), log=True)
            if span.step
            else trial.suggest_float(path, span.low, span.high, log=True)
            for path, span in ((each.path, each.interval) for each in problem.space.variables)
        )
        for name, value in problem.log_constraints(design).items():
            trial.set_constraint(name, value)
        study.tell(trial, math.log(problem.objective(design)))


def with_cobyqa(problem: Counted, seed: int) -> None:
    """From a random start. It knows no steps, so it rounds those variables up and then solves for the rest."""
    variables = problem.space.variables
    position, free = np.random.default_rng(seed).random(len(variables)), np.ones(len(variables), dtype=bool)

    def design(chosen: np.ndarray) -> Design:
        position[free] = chosen
        return tuple(round(float(each.between(x)), 10) for each, x in zip(variables, position, strict=True))

    # It nears a limit from either side, so it aims a thousandth inside.
    limits = NonlinearConstraint(lambda x: list(problem.log_constraints(design(x)).values()), -np.inf, -1e-3)
    for radius in (0.25, 0.02):
        position[free] = minimize(
            lambda x: math.log(problem.objective(design(x))),
            position[free],
            method="COBYQA",
            bounds=[(0.0, 1.0)] * free.sum(),
            constraints=limits,
            options={"initial_tr_radius": radius, "final_tr_radius": 2e-3},
        ).x
        for number, each in enumerate(variables):
            if step := each.interval.step:
                position[number] = each.to_unit(np.ceil(each.between(position[number]) / step) * step)
                free[number] = False


METHODS = {
    "gp": partial(ours, model="gp"),
    "neural": partial(ours, model="neural"),
    "GPSampler": partial(with_optuna, sampler=partial(optuna.samplers.GPSampler, deterministic_objective=True)),
    "TPE": partial(with_optuna, sampler=optuna.samplers.TPESampler),
    "COBYQA": with_cobyqa,
}


def score(method: str, problem: Problem, best: float) -> str:
    counts = []
    for seed in range(SEEDS):
        counted = Counted(problem, best)
        with contextlib.suppress(Finished):
            METHODS[method](counted, seed)
        counts.append(counted.runs if counted.succeeded else math.inf)
        print(method, seed, counts[-1], file=sys.stderr)
    median = statistics.median(counts)
    return f"{f'{median:g}' if median < math.inf else f'> {BUDGET}'} ({sum(map(math.isfinite, counts))})"


def main(words: list[str]) -> None:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    methods = [each for each in METHODS if each in words] or list(METHODS)
    print_head("Problem", *methods)
    for name in [each for each in CLASSIC if set(each.split()) & set(words)] or CLASSIC:
        print_row(name, *(score(method, CLASSIC[name], CLASSIC[name].best) for method in methods))


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1:])
