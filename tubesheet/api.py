"""The Python twins of `optimize` and `check`."""

import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

from threadpoolctl import threadpool_limits

from dba.assessment import assess
from exchanger.case_file import read_case
from exchanger.errors import CaseError
from fe_backend.protocol import get_backend, known_backend
from surrogates.runs import Run
from tubesheet.results import CheckResult, OptimizeResult, Progress


def check(case: str | Path, *, overrides: Mapping[str, object] | None = None, backend: str = "bundled") -> CheckResult:
    """Every check on the design as written, exactly as a search's final verification makes it.

    `overrides` is {path: value}, as `--set`. Raises `CaseError` for bad input and `BackendError` if a solver fails.
    """
    exchanger, solver = read_case(case, overrides), get_backend(backend)
    with threadpool_limits(1):  # the arrays are too small to gain from threads, and the workers use one too
        found = assess(exchanger, solver)
    return CheckResult(found.passed, found.governing, found.checks, found.responses, found.warnings, found.not_assessed)


def optimize(
    case: str | Path,
    *,
    overrides: Mapping[str, object] | None = None,
    backend: str = "bundled",
    jobs: int | None = None,
    seed: int = 0,
    out: str | Path | None = None,
    max_runs: int | None = None,
    timeout: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> OptimizeResult:
    """The thinnest design that FE verifies.

    Runs are kept in the folder `out`, from which a later call resumes; without it they are not kept. `jobs`
    defaults to every core, `max_runs` limits the designs that this call analyses, and `timeout` is in seconds
    for one run. Raises `CaseError` for bad input, and `BackendError` if solver failures leave nothing verified.
    """
    exchanger = read_case(case, overrides)
    known_backend(backend)
    for name, value in (("jobs", jobs), ("max-runs", max_runs), ("timeout", timeout)):
        if value is not None and not 0 < value <= 1e6:
            raise CaseError(f"--{name}: must be above 0 and at most 1e6, not {value}")
    if seed < 0:
        raise CaseError(f"--seed: must be 0 or more, not {seed}")

    from joblib import cpu_count

    from optimizer.thinnest import find_optimum
    from surrogates.runner import DEFAULT_TIMEOUT

    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        found = find_optimum(
            exchanger,
            Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out),
            backend=backend,
            jobs=jobs or cpu_count(),
            seed=seed,
            max_runs=max_runs,
            timeout=timeout or DEFAULT_TIMEOUT,
            observer=(lambda *event: progress(_progress(*event))) if progress else None,
        )
    assessment = found.assessment
    return OptimizeResult(
        found.status,
        found.design,
        found.closest,
        found.governing,
        found.message,
        assessment.checks,
        assessment.responses,
        found.fe_runs,
        [*found.failures, *assessment.warnings],
        assessment.not_assessed,
    )


def _progress(design: dict[str, float], verifying: bool, run: Run | None) -> Progress:
    if run is None or run.assessment is None:
        return Progress(design, verifying, run.status if run else "running")
    found = run.assessment
    return Progress(
        design, verifying, "pass" if found.passed else "fail", found.governing, found.utilizations[found.governing]
    )
