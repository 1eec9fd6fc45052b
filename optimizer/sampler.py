"""An optuna sampler for a known objective under costly constraints.

Each constraint that matters has a Gaussian process. The next design has the greatest expected improvement,
which for a known objective is its gain times its probability of being feasible (Gardner and others,
Bayesian optimization with inequality constraints).
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial
from scipy.special import log_ndtr
from scipy.stats import qmc

from fe_backend.element import Array
from optimizer.evidence import Evidence
from optimizer.problem import Problem
from optimizer.space import Design
from surrogates.gaussian_process import GaussianProcess

# A design is worth a run if it is at least this likely to be feasible. The bar rises late in a search.
_WORTH_EXPLORING, _WORTH_FINISHING = 0.002, 0.3
_EXPLORING_RUNS_PER_VARIABLE = 9
_SLACK = math.log(0.5)  # a constraint that no run has brought above this is not modelled
_LEAST_GAIN = 1e-3  # of the objective, where a variable is continuous
_CANDIDATES = 512


class SurrogateSampler(BaseSampler):
    """Reads everything from the study, so it needs no saving and never repeats a design."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._space, self._seed = problem, problem.space, seed
        self._proposal: Design | None = None
        self._fitted: tuple[bytes, list[GaussianProcess]] = (b"", [])

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        return self._space.distributions

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        if self._proposal is None and not self.has_proposal(study):
            raise ValueError("no design is worth a run; ask has_proposal first")
        proposal, self._proposal = self._proposal, None
        return dict(zip(search_space, proposal or (), strict=True))

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        if param_distribution.single():
            return param_distribution.to_external_repr(0)
        raise ValueError(f"{param_name} is not a variable of this sampler's problem")

    def has_proposal(self, study: Study) -> bool:
        """Whether any design is worth a run. If so, the next `ask` returns it."""
        evidence = Evidence(self._space, study.get_trials(deepcopy=False))
        opening = [design for design in self._opening if design not in evidence.tried]
        if opening and (len(evidence.tried) < len(self._opening) or len(self._space.variables) == 1):
            self._proposal = opening[0]
        else:
            self._proposal = self._most_promising(evidence) if evidence.designs else None
        return self._proposal is not None

    @cached_property
    def _opening(self) -> list[Design]:
        """The first designs: far apart, and for one variable its two ends."""
        count = len(self._space.variables)
        pool = self._space.all_designs or self._space.from_unit(self._scattered(np.random.default_rng(self._seed)))
        pool = [design for design in dict.fromkeys(pool) if self._problem.is_possible(design)]
        if not pool:
            return []
        positions = self._space.to_unit(pool)
        if count == 1:
            targets = np.linspace(positions.min(), positions.max(), 4)[[1, 3, 0, 2], None]
        else:
            targets = qmc.LatinHypercube(count, optimization="random-cd", rng=self._seed).random(count + 3)
        nearest = np.linalg.norm(positions - targets[:, None], axis=2).argmin(axis=1)
        return list(dict.fromkeys(pool[index] for index in nearest))

    def _scattered(self, random: np.random.Generator) -> Array:
        """Points that fill the cube, and overhang it so that some lie on its faces."""
        return qmc.Sobol(len(self._space.variables), rng=random).random(_CANDIDATES) * 1.1 - 0.05

    def _candidates(self, evidence: Evidence, best: Design) -> list[Design]:
        pool = self._space.all_designs
        if pool is None:
            random = np.random.default_rng([self._seed, len(evidence.tried)])
            sizes = np.geomspace(0.002, 0.3, 2 * _CANDIDATES)[:, None]
            nearby = self._space.to_unit([best]) + sizes * random.normal(size=(len(sizes), len(best)))
            pool = self._space.from_unit(np.vstack([self._scattered(random), nearby]))
        return [design for design in dict.fromkeys(pool) if design not in evidence.tried]

    def _models(self, evidence: Evidence) -> list[GaussianProcess]:
        """Leaving a constraint out can only make a design look better, and its FE run then corrects that."""
        state = evidence.positions.tobytes() + evidence.logs.tobytes()
        if state != self._fitted[0]:
            columns = np.unique(evidence.logs[:, evidence.logs.max(axis=0) > _SLACK], axis=1).T
            kept = [own for own in columns if (columns >= own).all(axis=1).sum() == 1]
            self._fitted = state, [GaussianProcess(evidence.positions, own) for own in kept]
        return self._fitted[1]

    def _log_feasible(self, evidence: Evidence, designs: list[Design]) -> Array:
        positions = self._space.to_unit(designs)
        total = np.zeros(len(designs))
        for model in self._models(evidence):
            mean, spread = model.predict(positions)
            total += log_ndtr(-mean / spread)
        if evidence.failed:  # one failure may be chance, but between two the solver is taken to fail
            tried = list(evidence.tried)
            nearest = np.linalg.norm(positions[:, None] - self._space.to_unit(tried), axis=2).argsort(axis=1)[:, :2]
            failures = np.array([design in evidence.failed for design in tried])[nearest].sum(axis=1)
            total += np.log([1.0, 0.7, 1e-3])[failures]
        return total

    def _most_promising(self, evidence: Evidence) -> Design | None:
        objective, violations = self._problem.objective, evidence.violations
        feasible = [design for design, violation in violations.items() if violation <= 0]
        if evidence.pending:  # believe the model about runs that have not ended
            likely = self._log_feasible(evidence, evidence.pending) > math.log(0.5)
            feasible += [design for design, chosen in zip(evidence.pending, likely, strict=True) if chosen]
        best = (
            min(feasible, key=objective)
            if feasible
            else min(violations or evidence.tried, key=lambda d: violations.get(d, 0))
        )
        candidates = self._candidates(evidence, best)
        if not candidates:
            return None

        log_feasible = self._log_feasible(evidence, candidates)
        exploring = len(evidence.tried) < _EXPLORING_RUNS_PER_VARIABLE * len(best)
        worthy = np.flatnonzero(log_feasible > math.log(_WORTH_EXPLORING if exploring else _WORTH_FINISHING))
        values = np.array([objective(candidates[index]) for index in worthy])
        gains = 1 - values / (objective(best) if feasible else 2 * values.max(initial=1e-300))
        least = 0.0 if all(variable.is_discrete for variable in self._space.variables) else _LEAST_GAIN
        worthy, gains = worthy[gains > least], gains[gains > least]
        ranked = (
            candidates[index] for index in worthy[np.argsort(-np.log(gains) - log_feasible[worthy], kind="stable")]
        )
        return next(filter(self._problem.is_possible, ranked), None)
