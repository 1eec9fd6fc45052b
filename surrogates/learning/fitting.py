"""From a study's runs to an estimator: fit each surrogate, score it on held-out runs, and keep the better."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from dba.findings import Assessment, highest_by_check
from exchanger.case import Case
from fe_backend.arrays import Array
from surrogates.dataset.targets import CYCLING, branches_of, from_log, reported, response
from surrogates.dataset.training_set import TrainingSet
from surrogates.learning.calibration import Calibration, cross_validate
from surrogates.learning.estimator import Estimator, Predictor
from surrogates.learning.sensitivity import total_indices
from surrogates.regressors.interface import SURROGATES
from surrogates.runs.solver_version import solver_version
from surrogates.studies.study import Results, Study

FEWEST_DESIGNS = 3
"""No estimator is fitted to fewer."""

# An estimate passes only below these: a share of the ratchet utilization of any run that cycling failed, and a
# utilization for when no run shows what the verification mesh adds.
_CYCLING_MARGIN, _UNVERIFIED_MARGIN = 0.9, 0.97
_LEAST_DIVISOR = 0.01  # the error of a smaller value is taken relative to this


def fit_estimator(
    study: Study, results: Results, surrogates: Sequence[str], seed: int, origin: Literal["train", "optimize"]
) -> Estimator:
    """Cross-validates the named surrogates, and keeps for each output the one with the lowest mean error.

    The held-out errors also calibrate its intervals. `origin` is the command that made the runs: a search's are
    clustered, and so can only widen an interval.
    """
    training_set, designs = TrainingSet.of(study, results), results.designs
    encoding, targets, observations = training_set.encoding, training_set.encoding.targets, training_set.observations
    known_part, positions = encoding.known_part(designs), study.space.to_unit(designs)
    held_out = {surrogate: cross_validate(surrogate, observations, seed) for surrogate in surrogates if targets.columns}

    calibrations, estimates = {}, {}
    for name, columns in targets.columns.items():
        actual, floor = training_set.log_outputs[name], targets.log_floor(name)
        means = {surrogate: (mean + known_part)[:, columns] for surrogate, (mean, _) in held_out.items()}
        stds = {surrogate: std[:, columns] for surrogate, (_, std) in held_out.items()}
        estimates[name] = {surrogate: mean.max(axis=1, initial=floor) for surrogate, mean in means.items()}
        errors = {surrogate: np.abs(logs - actual).mean() for surrogate, logs in estimates[name].items()}
        best = min(errors, key=errors.__getitem__)
        # The standard deviations by which all branches must move for the largest of them to equal the run's value.
        scores = ((actual[:, None] - means[best]) / stds[best]).min(axis=1)
        above_floor = (actual > floor) | (estimates[name][best] > floor)
        scatter = training_set.mesh_scatters[name]
        calibrations[name] = Calibration.of(best, scores, above_floor, positions, scatter, trusted=origin == "train")
    chosen = dict.fromkeys(calibration.model for calibration in calibrations.values())
    fitted = {surrogate: SURROGATES[surrogate].fit(observations, interpolate=False, seed=seed) for surrogate in chosen}
    predictor = Predictor(encoding, fitted, calibrations, positions)

    cases = [study.case_of(design) for design in designs]
    accuracy: dict[str, dict[str, Any]] = {}
    for label, name in reported(study.case, targets.columns).items():
        by_surrogate = {
            surrogate: _relative_errors(label, name, cases, training_set.log_outputs[name], logs)
            for surrogate, logs in estimates[name].items()
        }
        best = calibrations[name].model
        accuracy[label] = {"model": best, **by_surrogate[best], "by_model": by_surrogate}

    assessments = results.coarse | results.fine
    runs = [{"design": design, "failed": True, "warnings": []} for design in results.failed]
    runs += [{"design": design, "failed": False, "warnings": assessments[design].warnings} for design in designs]
    return Estimator(
        predictor=predictor,
        origin=origin,
        solver=solver_version(),
        case_file=None,
        runs=runs,
        checks=_describe_checks(list(assessments.values()), 1.0 if results.fine else _UNVERIFIED_MARGIN),
        not_assessed=assessments[designs[0]].not_assessed,
        accuracy=accuracy,
        sensitivity=total_indices(predictor, seed),
    )


def _relative_errors(
    label: str, output: str, cases: Sequence[Case], actual_logs: Array, estimated_logs: Array
) -> dict[str, float]:
    """The median and the 90th percentile of the relative error in a response or utilization, from its output's logs."""
    actual, estimated = (
        np.array([response(label, value, case) for value, case in zip(from_log(output, logs), cases, strict=True)])
        for logs in (actual_logs, estimated_logs)
    )
    relative = np.abs(estimated - actual) / np.maximum(actual, _LEAST_DIVISOR)
    return {"median_error": float(np.median(relative)), "error_90": float(np.quantile(relative, 0.9))}


def _describe_checks(assessments: Sequence[Assessment], passes_below: float) -> dict[str, dict[str, Any]]:
    """`Estimator.checks`: what an estimate says of each check without learning it."""
    described: dict[str, dict[str, Any]] = {}
    for name, first in assessments[0].checks.items():
        checks = (assessment.checks[name] for assessment in assessments)
        applied = [check for check in checks if check.utilization is not None]
        clauses = {check.criterion_id: check.clause for check in applied}
        described[name] = {"clauses": clauses, "note": None if applied else first.note, "passes_below": passes_below}
    # Cycling may fail a design that the ratchet factor passes. No estimate then passes one that is nearly as close.
    failed_cycling = [assessment for assessment in assessments if CYCLING in assessment.branches]
    limits = [_CYCLING_MARGIN * highest_by_check(branches_of(assessment))["shakedown"] for assessment in failed_cycling]
    described["shakedown"]["passes_below"] = min([passes_below, *limits])
    return described
