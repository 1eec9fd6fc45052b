"""The ratchet factor over neighbouring thicknesses and on both meshes, and `optimize` beside `check`.

With numbers, only those seeds of `benchmarks.sweep`. With --factors, it prints each exchanger's factors alone, for
comparing two installs.
"""

import json
import math
import sys
import tempfile
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from benchmarks import print_head, print_row
from benchmarks.sweep import random_case
from dba.analyses.ratchet import shakedown_factors
from dba.analyses.shared import Analyses
from dba.assessment.design import CHECKS, conclude
from dba.findings import SEARCH_MESH, VERIFICATION_MESH
from exchanger import paths
from exchanger.case import Case
from exchanger.errors import CaseError
from exchanger.reading.case_file import change_case
from fe_backend.protocol import get_backend
from optimizer.thickness.problem import ExchangerProblem, design_space
from optimizer.thickness.thinnest import find_optimum
from surrogates.studies.runner import StudyRunner
from surrogates.studies.study import Study
from tubesheet.running import running

SEEDS = range(1000, 1010)  # none of them took part in choosing the method
THICKNESSES = 8
HIGHEST_FACTOR = 4.0
_SLOWEST = (
    "plastic_collapse",
    "hydrotest",
    "lasting_deflection",
    "ligament_ke",
    "fatigue",
    "shakedown",
    "local_strain",
)
MESHES = (SEARCH_MESH, VERIFICATION_MESH)


@dataclass(frozen=True)
class Sweep:
    thicknesses: list[float]
    factors: dict[int, list[tuple[float, str]]]
    """By mesh: each thickness's ratchet factor, and the zone of its mechanism."""
    by_optimize: float | None
    by_check: float | None
    """The thinnest of `thicknesses` that passes."""

    def departures(self, *, at_changes: bool) -> list[float]:
        """Of each factor from the line through its neighbours, where the mechanism changes or where it does not."""
        return [
            abs(own[0] / ((before[0] + after[0]) / 2) - 1)
            for found in self.factors.values()
            for before, own, after in zip(found, found[1:], found[2:], strict=False)
            if max(before[0], own[0], after[0]) < HIGHEST_FACTOR and own[0] > 0
            if (len({before[1], own[1], after[1]}) > 1) == at_changes
        ]

    @property
    def mesh_gaps(self) -> list[float]:
        pairs = zip(*self.factors.values(), strict=True)
        return [abs(coarse / fine - 1) for (coarse, _), (fine, _) in pairs if 0 < fine < HIGHEST_FACTOR]


def ratchet_factor(case: Case, mesh: int) -> tuple[float, str]:
    """As the check finds it on the thinnest state of the sheet, but followed only a little beyond 4."""
    meshed = Analyses(case, get_backend("bundled"), mesh).meshed_designs[0].for_ratchet
    found = shakedown_factors(meshed, meshed.service_states, 1.1 * HIGHEST_FACTOR)
    return found.ratchet, found.zone


def optimized(case: Case) -> float | None:
    """The verified thickness, if there is one."""
    with tempfile.TemporaryDirectory() as folder, running("bundled", folder, jobs=1) as runner:
        problem = ExchangerProblem(StudyRunner(Study(case, design_space(case), "bundled"), runner, lambda *_: None))
        found = find_optimum(problem, Path(folder), jobs=1, seed=0, surrogate="gp", max_runs=None)
    assert found.status != "budget_exhausted", found.message
    return found.design.get(paths.THICKNESS)


def passes(case: Case) -> bool:
    """The verdict of `check`, which the first failure settles. The slowest checks come last."""
    analyses = Analyses(case, get_backend("bundled"), VERIFICATION_MESH)
    names = sorted(CHECKS, key=lambda name: _SLOWEST.index(name) if name in _SLOWEST else -1)
    return all(conclude(name, list(CHECKS[name](analyses))).status != "fail" for name in names)


def _built(case: Case, thickness: float) -> Case | None:
    try:
        return change_case(case, {paths.THICKNESS: thickness})
    except CaseError:
        return None


def sweep(case: Case, count: int = THICKNESSES) -> Sweep:
    """`optimize` searches the case's whole range. The sweep lies round its answer, or the case's own."""
    with threadpool_limits(1):
        by_optimize, span = optimized(case), design_space(case).variables[0].interval
        centre = by_optimize or round(case.tubesheet.thickness)
        start = max(min(centre - count // 2, span.high - count + 1), span.low)
        candidates = (_built(case, each) for each in range(math.ceil(start), math.floor(span.high) + 1))
        cases = list(islice(filter(None, candidates), count))
        factors = {mesh: [ratchet_factor(each, mesh) for each in cases] for mesh in MESHES}
        thinnest = next((each.tubesheet.thickness for each in cases if passes(each)), None)
    found = Sweep([each.tubesheet.thickness for each in cases], factors, by_optimize, thinnest)
    print(json.dumps(vars(found)), file=sys.stderr, flush=True)
    return found


def _percent(values: list[float]) -> str:
    return f"{100 * max(values):.2f} %" if values else "-"


def main(seeds: list[int]) -> None:
    sweeps: list[Sweep] = Parallel(-1)(delayed(sweep)(random_case(seed, plain=True)) for seed in seeds)
    smooth, kinked = ([x for each in sweeps for x in each.departures(at_changes=at)] for at in (False, True))
    gaps = [gap for each in sweeps for gap in each.mesh_gaps]
    print_head("Ratchet factors below 4", "Number", "Largest", "Beyond the aim")
    print_row(
        "Off the line through its neighbours, within one zone; aim 1.5 %",
        len(smooth),
        _percent(smooth),
        sum(x > 0.015 for x in smooth),
    )
    print_row("The same, where the mechanism's zone changes", len(kinked), _percent(kinked), "")
    print_row(
        "Between the search's mesh and the verification's; aim 5 %",
        len(gaps),
        _percent(gaps),
        sum(x > 0.05 for x in gaps),
    )
    agreeing, verified = (
        sum(each.by_optimize == each.by_check for each in sweeps),
        sum(bool(each.by_optimize) for each in sweeps),
    )
    print(f"\n`optimize` agrees with `check` on {agreeing} of {len(sweeps)}, of which {verified} have a thickness.")


def _factors(seed: int) -> list[float]:
    with threadpool_limits(1):
        return [ratchet_factor(random_case(seed, plain=True), mesh)[0] for mesh in MESHES]


if __name__ == "__main__":
    get_backend("bundled").prepare()
    chosen = [int(each) for each in sys.argv[1:] if each != "--factors"] or list(SEEDS)
    if "--factors" in sys.argv:
        print(json.dumps(dict(zip(chosen, Parallel(-1)(map(delayed(_factors), chosen)), strict=True))))
    else:
        main(chosen)
