"""The runs that `train` makes: space-filling, then where the surrogate is least sure, then on the finer mesh."""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np
from scipy.spatial.distance import cdist

from exchanger.errors import CaseError
from fe_backend.arrays import Array
from fe_backend.protocol import BackendError
from surrogates.dataset.targets import KE, POWERS, to_log
from surrogates.dataset.training_set import TrainingSet
from surrogates.learning.fitting import FEWEST_DESIGNS
from surrogates.regressors.interface import SURROGATES
from surrogates.runs.records import Run
from surrogates.studies.runner import StudyRunner
from surrogates.studies.space import Design
from surrogates.studies.study import Results, Study, Task

# Of the new runs on the search mesh; the rest are adaptive. Those gather at kinks and corners, so more of them
# would raise the typical error, and hide that from cross-validation.
_SPACE_FILLING_SHARE = 0.88
_ADAPTIVE_ROUNDS = 2
_RUNS_PER_MESH_PAIR = 15  # one run in this many repeats a design on the verification mesh
_FEWEST_MESH_PAIRS = 2  # fewer show no scatter between the meshes
# Designs in the sample from which runs are chosen. Each must be validated, which is slow.
_CANDIDATES_PER_VARIABLE, _CANDIDATES_PER_RUN, _MOST_CANDIDATES = 128, 128, 1024
_MOST_FAILURES_IN_A_ROW = 6
_REACH = 0.25  # of a range: a stored run this far outside it still informs its end
_RANK_TOLERANCE = 1e-6  # in the unit cube: runs that spread less in some direction do not vary in it

# An adaptive run goes where an interval of this many standard deviations to each side is widest.
_INTERVAL_STDS = 2
_OPEN_VERDICT_WEIGHT = 3.0  # on an interval that holds a utilization of 1
_NEAR_FAILURE_WEIGHT = 0.1  # on a design whose nearest run failed
_TINY_MERIT = 1e-12  # lets distance decide among points of no merit
_UNLIMITED_RADIUS = 1e3  # beyond any distance in the unit cube


def default_runs(inputs: int) -> int:
    """The number of FE runs that `train` makes by default, for this many variables."""
    return 10 + 20 * inputs


def fewest_runs(inputs: int) -> int:
    """The fewest FE runs that `train` accepts: for a power law, a run to hold out, and two on the verification mesh."""
    return inputs + 5


class Training:
    """Chooses and makes the FE runs of a training set, reusing the stored runs that lie in or near its ranges.

    A space-filling sample comes first. Rounds of active learning follow, each where the named `surrogate` has the
    highest predictive uncertainty. Last, a few designs are repeated on the verification mesh.
    """

    def __init__(self, runner: StudyRunner, surrogate: str, seed: int) -> None:
        self._runner, self._surrogate, self._seed = runner, surrogate, seed
        self._study: Study = runner.study
        self._space = runner.study.space
        self.runs: dict[Task, Run] = {
            task: run
            for task, run in runner.stored()
            if not run.skipped and np.abs(self._space.to_unit([task.design]) - 0.5).max() <= 0.5 + _REACH
        }
        self.reused = len(self.runs)
        """How many of `runs` came from the store."""

    def run(self, total: int) -> Results:
        """Brings the number of runs up to `total`, or beyond it if the stored runs leave a variable nearly constant.

        Raises `CaseError` if the ranges hold too few designs that can be built, and `BackendError` if too many fail.
        """
        mesh_pairs = max(total // _RUNS_PER_MESH_PAIR, _FEWEST_MESH_PAIRS)
        verifications = max(mesh_pairs - len(Results.of(self.runs).on_both_meshes), 0)
        scattered = self._space.scattered(max(self._sample_size, 4 * total), np.random.default_rng(self._seed))
        sample = self._untried(scattered, max(total, self._designs_needed()))
        if not sample and not self.runs:
            error = self._study.built(self._space.from_unit(np.full((1, len(self._space.variables)), 0.5))[0])
            raise CaseError(f"what_if: no design in these ranges can be built; in their middle, {error}")
        coarse_total, lacking = total - verifications, self._designs_lacking()
        coarse_runs = max(coarse_total - len(self.runs), lacking)
        space_filling = max(math.ceil(_SPACE_FILLING_SHARE * coarse_runs), lacking)
        self._make_runs([Task(design) for design in sample[:space_filling]])
        remaining = coarse_runs - space_filling
        for rounds_left in range(_ADAPTIVE_ROUNDS, 0, -1):
            if count := min(max(math.ceil(remaining / rounds_left), self._runner.jobs), remaining):
                self._make_runs([Task(design) for design in self._most_uncertain(count)])
                remaining -= count
        self._make_runs([Task(design, verifying=True) for design in self._to_verify(verifications)])
        return self._results()

    def _results(self) -> Results:
        """The results so far. Raises an error if they are too few to fit a surrogate to."""
        results = Results.of(self.runs)
        if len(results.designs) >= max(FEWEST_DESIGNS, self._designs_needed()):
            return results
        if not results.failed:
            raise CaseError(f"what_if: these ranges hold only {len(results.designs)} designs; use check on each")
        raise BackendError(
            "\n".join(["Too few FE runs ended for a surrogate to learn from.", *self._study.failures(self.runs)])
        )

    @property
    def _sample_size(self) -> int:
        return min(_CANDIDATES_PER_VARIABLE * len(self._space.variables), _MOST_CANDIDATES)

    def _designs_needed(self) -> int:
        """Enough to fit a power law with two to spare, or all that the space holds."""
        return min(len(self._space.variables) + 3, math.prod(variable.count for variable in self._space.variables))

    def _designs_lacking(self) -> int:
        """How many needed designs are still to be run: all, if the runs so far do not vary in every direction."""
        positions = self._space.to_unit(Results.of(self.runs).designs)
        rank = np.linalg.matrix_rank(positions - positions[0], tol=_RANK_TOLERANCE) if len(positions) > 1 else 0
        needed = self._designs_needed()
        return max(needed - len(positions), 0) if rank == len(self._space.variables) else needed

    def _untried(self, designs: Sequence[Design], most: int) -> list[Design]:
        """The first of these designs that have no run yet, and can be built."""
        tried = {task.design for task in self.runs}
        return list(
            islice((design for design in designs if design not in tried and self._study.can_build(design)), most)
        )

    def _make_runs(self, tasks: Sequence[Task]) -> None:
        failures = 0
        for task, run in self._runner.run(tasks):
            self.runs[task] = run
            failures = 0 if run.is_final else failures + 1
            if failures == _MOST_FAILURES_IN_A_ROW:
                raise BackendError("\n".join(["FE runs keep failing.", *self._study.failures(self.runs)]))

    def _most_uncertain(self, count: int) -> list[Design]:
        """Untried designs that lie apart, where the weighted widths of the outputs' intervals have the largest sum."""
        random = np.random.default_rng([self._seed, len(self.runs)])
        candidates = self._untried(self._space.scattered(self._sample_size, random), _CANDIDATES_PER_RUN * count)
        results = self._results()
        training_set = TrainingSet.of(self._study, results)
        encoding = training_set.encoding
        if not candidates or not encoding.targets.columns:
            return candidates[:count]
        surrogate = SURROGATES[self._surrogate].fit(training_set.observations, interpolate=False, seed=self._seed)
        mean, std = surrogate.predict(encoding.inputs(candidates))
        mean += encoding.known_part(candidates)
        uncertainty = np.zeros(len(candidates))
        for name, columns in encoding.targets.columns.items():
            low, high = ((mean + sign * _INTERVAL_STDS * std)[:, columns].max(axis=1) for sign in (-1, 1))
            limit = to_log(name, np.array(1.0))
            is_verdict_open = (low < limit) & (limit < high) & (name != KE)
            uncertainty += np.where(is_verdict_open, _OPEN_VERDICT_WEIGHT, 1.0) * (high - low) / POWERS.get(name, 1.0)
        positions, tried = self._space.to_unit(candidates), self._space.to_unit([*results.designs, *results.failed])
        distances = cdist(positions, tried)
        is_nearest_to_failure = distances.argmin(axis=1) >= len(results.designs)
        uncertainty[is_nearest_to_failure] *= _NEAR_FAILURE_WEIGHT
        return [candidates[index] for index in _spread_out(positions, uncertainty, distances.min(axis=1), count)]

    def _to_verify(self, count: int) -> list[Design]:
        """Designs for the verification mesh: far apart, from the half whose highest utilization is nearest to 1."""
        distances_from_limit = {
            design: abs(math.log(max(assessment.utilizations.values())))
            for design, assessment in self._results().coarse.items()
            if Task(design, verifying=True) not in self.runs
        }
        ranked = sorted(distances_from_limit, key=distances_from_limit.__getitem__)
        ranked = ranked[: max(len(ranked) // 2, count)]
        merits, radii = np.ones(len(ranked)), np.full(len(ranked), _UNLIMITED_RADIUS)
        return [ranked[index] for index in _spread_out(self._space.to_unit(ranked), merits, radii, count)]


def _spread_out(positions: Array, merits: Array, radii: Array, count: int) -> list[int]:
    """The indices of `count` points of high merit that lie apart, chosen greedily.

    Once a chosen point lies within another's radius, that one's merit falls in proportion to their distance.
    `positions` is (points, variables), and `merits` and `radii` are (points,).
    """
    chosen: list[int] = []
    clearances = radii
    while len(chosen) < min(count, len(positions)):
        chosen.append(int(((merits + _TINY_MERIT) * clearances / radii).argmax()))
        clearances = np.minimum(clearances, np.linalg.norm(positions - positions[chosen[-1]], axis=1))
    return chosen
