"""`train`: FE runs over a case's what-if ranges, and surrogates of them."""

from collections.abc import Mapping
from pathlib import Path

from exchanger.errors import CaseError
from exchanger.reading.case_file import read_case
from surrogates.learning import model_file
from surrogates.learning.accuracy import USUAL_ACCURACY, shortfalls
from surrogates.learning.fitting import fit_estimator
from surrogates.learning.training import Training, default_runs, fewest_runs
from surrogates.regressors.interface import NO_TORCH
from surrogates.studies.runner import StudyRunner
from surrogates.studies.study import Study
from surrogates.studies.what_if_ranges import what_if_space
from tubesheet.results import TrainResult
from tubesheet.running import Reporter, check_options, observer_for, running, surrogates_named

MOST_RUNS = 2000
"""The largest training set. The cost of a Gaussian process grows with the cube of its size."""
_LONGEST_TRAINING = 4  # times the default number of runs


def train(
    case: str | Path,
    out: str | Path,
    *,
    overrides: Mapping[str, object] | None = None,
    runs: int | None = None,
    surrogate: str | None = None,
    model: str | None = None,
    backend: str = "bundled",
    jobs: int | None = None,
    seed: int = 0,
    timeout: float | None = None,
    scheduler: str | None = None,
    progress: Reporter | None = None,
    accuracy: float | None = None,
) -> TrainResult:
    """Make FE runs over the case's `[what_if]` ranges, and save surrogates of them in the folder `out`, for `estimate`.

    `runs` is the size of the training set, with the runs already stored there; by default 10, plus 20 for each input.
    `surrogate` is "gp" or "neural"; by default cross-validation picks the better for each output. `model` is another
    name for it; if both are given, they must agree. The other arguments are those of `optimize`.

    With `accuracy`, such as 0.02, it adds runs until each output's median error is within that, or five times that for
    fatigue and lasting deflection. `runs` is then the most, by default four times the usual number.

    Raises `CaseError` for bad input, and `BackendError` if too many FE runs fail.
    """
    exchanger, candidates = read_case(case, overrides), surrogates_named(surrogate, model)
    study = Study(exchanger, what_if_space(exchanger), backend)
    inputs = len(study.space.variables)
    check_options(seed)
    if runs is not None and not fewest_runs(inputs) <= runs <= MOST_RUNS:
        raise CaseError(f"--runs: for {inputs} inputs, give {fewest_runs(inputs)} to {MOST_RUNS}, not {runs}")
    if accuracy is not None and not 0 < accuracy < 1:
        raise CaseError(f"--accuracy: give a share between 0 and 1, such as 0.02 for 2 %, not {accuracy:g}")
    most = runs or min(default_runs(inputs) * (_LONGEST_TRAINING if accuracy else 1), MOST_RUNS)
    total = min(default_runs(inputs), most) if accuracy else most
    with running(backend, out, jobs=jobs, timeout=timeout, scheduler=scheduler) as shared:
        shared.start_workers(total)
        runner = StudyRunner(study, shared, observer_for(progress))
        training = Training(runner, candidates[0], seed)
        while True:
            estimator = fit_estimator(study, training.run(total), candidates, seed, "train")
            model_file.save(estimator, runner.folder, Path(case))
            missed, made = shortfalls(estimator, accuracy or USUAL_ACCURACY), len(training.runs)
            if not missed or made >= most or made < total:  # the last: the ranges hold no more designs
                break
            total = min(made + max(each.more_runs for each in missed), 2 * made, most)
    lacks_torch = surrogate is None and model is None and len(candidates) == 1
    notes = [NO_TORCH + " The Gaussian process was trained alone."] if lacks_torch else []
    return TrainResult(
        len(training.runs) - training.reused,
        training.reused,
        {variable.path: [variable.interval.low, variable.interval.high] for variable in study.space.variables},
        estimator.accuracy,
        estimator.sensitivity,
        [*notes, *study.failures(training.runs), *(each.sentence() for each in missed)],
        {each.label: each.more_runs for each in missed},
    )
