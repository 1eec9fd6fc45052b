"""Finds the thinnest safe tubesheet for a shell-and-tube heat exchanger.

The names below are the public API. They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dba.findings import Check
    from exchanger.errors import CaseError
    from fe_backend.protocol import BackendError
    from tubesheet.analysis import analyze
    from tubesheet.api import check, optimize
    from tubesheet.examples import example
    from tubesheet.results import AnalysisResult, CheckResult, OptimizeResult, Progress

__all__ = [
    "AnalysisResult",
    "BackendError",
    "CaseError",
    "Check",
    "CheckResult",
    "OptimizeResult",
    "Progress",
    "analyze",
    "check",
    "example",
    "optimize",
]

_HOMES = {
    "dba.findings": ("Check",),
    "exchanger.errors": ("CaseError",),
    "fe_backend.protocol": ("BackendError",),
    "tubesheet.analysis": ("analyze",),
    "tubesheet.api": ("check", "optimize"),
    "tubesheet.examples": ("example",),
    "tubesheet.results": ("AnalysisResult", "CheckResult", "OptimizeResult", "Progress"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'tubesheet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
