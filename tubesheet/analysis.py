"""The Python twin of `analyze`: one analysis of one load case as written, with no code factors."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from dba.analyses import Analyses, Condition
from dba.assessment import VERIFICATION_MESH
from dba.limit_load import limit_load
from exchanger.case import LoadCase
from exchanger.case_file import read_case
from exchanger.errors import CaseError, suggest
from exchanger.load_cases import as_written, find_load_case
from fe_backend.protocol import get_backend
from tubesheet.results import AnalysisResult


def _elastic(condition: Condition, load_case: LoadCase) -> dict[str, Any]:
    state = condition.states_of(load_case)[0]
    return {
        "deflection": state.exchanger.deflection(state.fields),
        "tube_force_min": float(state.wall_forces.min()),
        "tube_force_max": float(state.wall_forces.max()),
        "stresses": {
            name: float(state.equivalent(name, state.linearized[zone.lines]).max())
            for name, zone in state.sections.zones.items()
        },
    }


def _limit(condition: Condition, load_case: LoadCase) -> dict[str, Any]:
    combination = as_written(condition.case, load_case)
    if not combination.has_pressure:
        raise CaseError(f"load_cases.{load_case.name}: has no pressure to raise; choose another with --load-case")
    condition.backend.prepare()
    start = time.perf_counter()
    exchanger = condition.exchanger(load_case)
    found = limit_load(
        condition.backend, exchanger, combination, lambda metal: metal.yield_strength, brittle_tubes=False
    )
    assert found is not None
    return {
        "limit_factor": found.factor,
        "mode": found.mode,
        "location": found.zone,
        "solve_seconds": time.perf_counter() - start,
    }


_KINDS: dict[str, Callable[[Condition, LoadCase], dict[str, Any]]] = {"elastic": _elastic, "limit": _limit}


def analyze(
    case: str | Path,
    kind: str,
    *,
    load_case: str | None = None,
    corroded: bool = True,
    refinement: int = VERIFICATION_MESH,
    overrides: Mapping[str, object] | None = None,
    backend: str = "bundled",
) -> AnalysisResult:
    """One analysis of the named load case, or of the first. `refinement` 1 is the search mesh, 2 that of `check`."""
    if kind not in _KINDS:
        raise CaseError(f"there is no analysis named {kind!r}; {suggest(kind, _KINDS)}")
    if not 1 <= refinement <= 8:
        raise CaseError(f"--refinement: must lie between 1 and 8, not {refinement}")
    exchanger = read_case(case, overrides)
    chosen = find_load_case(exchanger, load_case)
    condition = Analyses(exchanger, get_backend(backend), refinement).conditions[0 if corroded else -1]
    with threadpool_limits(1):
        values = _KINDS[kind](condition, chosen)
    facts = {
        "load_case": chosen.name,
        "corroded": condition.size.corroded,
        "elements": len(condition.layout.mesh.elements),
    }
    return AnalysisResult({"kind": kind, **facts, **values})
