"""A study's runs, made ready for a surrogate: on one mesh, in logarithms, and less what is known already."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dba.findings import Assessment
from exchanger.case import Case
from fe_backend.arrays import Array, Mask
from surrogates.dataset.features import Features
from surrogates.dataset.targets import Targets
from surrogates.regressors.observations import Observations
from surrogates.studies.space import Design
from surrogates.studies.study import Results, Study

# Where fewer than two designs are on both meshes: the largest difference that docs/benchmarks.md finds usual.
_UNMEASURED_MESH_SCATTER = 0.01
_UPPER_QUANTILE = 0.95  # the upper end of a two-sided 90 % interval


@dataclass(frozen=True)
class Encoding:
    """From designs to a surrogate's inputs, and from its outputs to the branches on the verification mesh."""

    study: Study
    features: Features
    targets: Targets
    mesh_shifts: list[float]
    """For each branch, the mean change in its logarithm from the search mesh to the verification mesh."""

    def inputs(self, designs: list[Design]) -> Array:
        """The surrogate's inputs, (designs, features)."""
        return self.features.of(self.study.space.to_unit(designs), self._cases(designs))

    def known_part(self, designs: list[Design]) -> Array:
        """What to add to the surrogate's outputs, (designs, branches), for the logarithms on the verification mesh."""
        return self.targets.known_part(self._cases(designs)) + self.mesh_shifts

    def _cases(self, designs: list[Design]) -> list[Case]:
        return [self.study.case_of(design) for design in designs]


@dataclass(frozen=True)
class TrainingSet:
    """What a surrogate is fitted to and scored against, with one row for each design in `Results.designs`."""

    encoding: Encoding
    observations: Observations
    log_outputs: dict[str, Array]
    """The logarithm of each output, (designs,), as the verification mesh is expected to give it."""
    mesh_scatters: dict[str, float]
    """For each output, the standard deviation of one design's change between the meshes about the mean shift."""

    @classmethod
    def of(cls, study: Study, results: Results) -> "TrainingSet":
        """Chooses features and targets, and encodes the runs. A design on both meshes gives its coarse result."""
        designs = results.designs
        assessments = [results.coarse.get(design) or results.fine[design] for design in designs]
        targets = Targets.choose(assessments, results.fine.values())
        cases = [study.case_of(design) for design in designs]
        features = Features.choose(study.space.to_unit(designs), cases)
        shifts, scatters = _mesh_correction(results, targets)
        encoding = Encoding(study, features, targets, shifts)

        is_coarse = np.array([design in results.coarse for design in designs])
        logs, censored = _stacked_logs(targets, assessments)
        logs = logs + np.where(is_coarse[:, None], shifts, 0.0)
        log_outputs = {}
        for name, columns in targets.columns.items():
            # An output is the largest of its exact branches, or of its bounds if it has no exact one.
            is_bound = censored[:, columns]
            is_counted = ~is_bound | is_bound.all(axis=1, keepdims=True)
            log_outputs[name] = logs[:, columns].max(axis=1, where=is_counted, initial=-np.inf)
            # An upper bound takes the mesh shift of the branch that sets it.
            logs[:, columns] = np.where(is_bound, log_outputs[name][:, None], logs[:, columns])
        relevant = np.array(targets.relevant(cases, [*study.space.paths, *features.groups]), dtype=bool)
        observations = Observations(encoding.inputs(designs), logs - encoding.known_part(designs), censored, relevant)
        for name in log_outputs.keys() & targets.floors:
            ended_early = [assessment.checks[name].is_bound for assessment in assessments]
            log_outputs[name][ended_early] = targets.log_floor(name)
        every_run = np.ones(len(designs), dtype=bool)
        return cls(encoding, observations.of_runs(every_run), log_outputs, scatters)


def _stacked_logs(targets: Targets, assessments: Sequence[Assessment]) -> tuple[Array, Mask]:
    """`Targets.logs` of several runs, each array (runs, branches)."""
    logs, censored = zip(*map(targets.logs, assessments), strict=True)
    return np.array(logs), np.array(censored)


def _mesh_correction(results: Results, targets: Targets) -> tuple[list[float], dict[str, float]]:
    """`Encoding.mesh_shifts` and `TrainingSet.mesh_scatters`, from the designs that have run on both meshes."""
    from scipy.special import ndtri, stdtrit

    scatters = dict.fromkeys(targets.columns, _UNMEASURED_MESH_SCATTER)
    paired = results.on_both_meshes
    if not (count := len(paired)):
        return [0.0] * len(targets.keys), scatters
    coarse, coarse_is_bound = _stacked_logs(targets, [results.coarse[design] for design in paired])
    fine, fine_is_bound = _stacked_logs(targets, [results.fine[design] for design in paired])
    is_exact = ~(coarse_is_bound | fine_is_bound)
    is_never_exact = is_exact.sum(axis=0) == 0
    shifts = (fine - coarse).mean(axis=0, where=is_exact | is_never_exact)
    for columns in targets.columns.values():  # a branch that no verification shows moves with its check
        of_check = np.mean(fine[:, columns].max(axis=1) - coarse[:, columns].max(axis=1))
        shifts[columns] = np.where(is_never_exact[columns], of_check, shifts[columns])
    if count > 1:
        # Student's prediction interval: a few pairs give an uncertain mean, and an uncertain scatter about it.
        widening = np.sqrt(1 + 1 / count) * stdtrit(count - 1, _UPPER_QUANTILE) / ndtri(_UPPER_QUANTILE)
        exact_fine = np.where(fine_is_bound, -np.inf, fine)
        for name, columns in targets.columns.items():
            governing = np.array(columns)[exact_fine[:, columns].argmax(axis=1)]  # one branch for each design
            residuals = (fine - coarse - shifts)[np.arange(count), governing]
            scatters[name] = float(np.sqrt((residuals**2).sum() / (count - 1)) * widening)
    return shifts.tolist(), scatters
