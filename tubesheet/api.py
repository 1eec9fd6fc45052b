"""The Python twins of `optimize` and `check`."""

import logging
from collections.abc import Mapping
from pathlib import Path

from threadpoolctl import threadpool_limits

from dba.assessment import assess
from dba.solid_assessment import SolidAssessment
from exchanger.case_file import read_case
from exchanger.errors import CaseError
from fe_backend.batch.backend import program_of
from fe_backend.batch.job import time_limit
from fe_backend.protocol import BUNDLED, get_backend
from surrogates.models import trainable
from surrogates.study import Results, Study
from surrogates.study_runner import StudyRunner
from tubesheet.analysis_job import is_solid
from tubesheet.results import CheckResult, OptimizeResult
from tubesheet.running import SOLID_BACKEND, Reporter, check_options, observer_for, require_backend, running


def check(
    case: str | Path,
    *,
    overrides: Mapping[str, object] | None = None,
    backend: str | None = None,
    model: str = "axisymmetric",
    timeout: float | None = None,
) -> CheckResult:
    """Every check on the design as written, exactly as a search's final verification makes it.

    `overrides` is {path: value}, as `--set`. `model="solid"` adds the checks of a sector with every hole, which
    CalculiX solves unless a back end is named. `timeout` is in seconds, for all that CalculiX or MAPDL is given.
    Raises `CaseError` for bad input and `BackendError` if a solver fails.
    """
    exchanger, solver = read_case(case, overrides), get_backend(backend or BUNDLED)
    check_options(timeout=timeout)
    # The arrays are too small to gain from threads, and the workers use one too.
    with threadpool_limits(1), time_limit(timeout):
        if not is_solid(model):
            return CheckResult.of(assess(exchanger, solver))
        program = program_of(get_backend(backend or SOLID_BACKEND))
        sector = SolidAssessment(exchanger, program)
        program.version()
        logging.getLogger("tubesheet").warning(sector.cost)
        return CheckResult.of(*sector.added_to(assess(exchanger, solver)))


def optimize(
    case: str | Path,
    *,
    overrides: Mapping[str, object] | None = None,
    backend: str = "bundled",
    verify_with: str | None = None,
    jobs: int | None = None,
    seed: int = 0,
    out: str | Path | None = None,
    max_runs: int | None = None,
    timeout: float | None = None,
    model: str = "gp",
    scheduler: str | None = None,
    progress: Reporter | None = None,
) -> OptimizeResult:
    """The thinnest design that FE verifies.

    Runs are kept in the folder `out`, from which a later call resumes; without it they are not kept. `jobs`
    defaults to every core, `max_runs` limits the designs that this call analyses, and `timeout` is in seconds
    for one run. `model` is the surrogate, "gp" or "neural", and `scheduler` the address of a Dask cluster.
    `verify_with` names another back end for the verification runs.
    Raises `CaseError` for bad input, and `BackendError` if solver failures leave nothing verified.
    """
    exchanger = read_case(case, overrides)
    check_options(seed, max_runs=max_runs)
    if model == "solid":
        raise CaseError(
            "--model: here it names the surrogate. Verify the design that is found with check --model solid"
        )
    trainable(model)
    verifier = None if verify_with == backend else verify_with
    if verifier is not None:
        require_backend(verifier, "--verify-with")

    from optimizer.exchanger_problem import ExchangerProblem, design_space
    from optimizer.thinnest import find_optimum

    study = Study(exchanger, design_space(exchanger), backend, verifier)
    with running(backend, out, jobs=jobs, timeout=timeout, scheduler=scheduler) as shared:
        runner = StudyRunner(study, shared, observer_for(progress))
        problem = ExchangerProblem(runner)
        found = find_optimum(problem, runner.folder, jobs=runner.jobs, seed=seed, model=model, max_runs=max_runs)
        if out is not None:
            own = {task: run for task, run in problem.runs.items() if not (verifier and task.verifying)}
            _leave_model(study, Results.of(own), model, seed, runner.folder, Path(case))
    assessment = found.assessment
    return OptimizeResult(
        found.status,
        found.design,
        found.closest,
        problem.mass(tuple(found.design.values())) if found.design else None,
        found.governing,
        found.message,
        assessment.checks,
        assessment.responses,
        found.fe_runs,
        [*found.failures, *assessment.warnings],
        assessment.not_assessed,
    )


def _leave_model(study: Study, results: Results, model: str, seed: int, folder: Path, case_file: Path) -> None:
    """So that `estimate` can answer from a search's folder."""
    from surrogates import model_file
    from surrogates.fitting import FEWEST_DESIGNS, fit_estimator

    (folder / model_file.FILE_NAMES["optimize"]).unlink(missing_ok=True)  # it may be of another case
    if len(results.designs) >= FEWEST_DESIGNS:
        model_file.save(fit_estimator(study, results, [model], seed, "optimize"), folder, case_file)
