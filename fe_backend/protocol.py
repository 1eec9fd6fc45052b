"""The seam between the code rules and a finite-element solver."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Protocol

from exchanger.errors import CaseError, suggest
from fe_backend.element import Array
from fe_backend.model import Fields, Load, LoadPath, Model, ShakedownLimits


class BackendError(RuntimeError):
    """A solver failed. This says nothing about the design, and is never a collapse load."""


class NotConvergedError(BackendError):
    """A nonlinear solution was lost before its end. The same input would fail the same way again."""


@dataclass(frozen=True)
class PathControl:
    """Where a load path ends, if that is before its plateau or peak, and how densely it is sampled."""

    ceiling: float = math.inf
    """It ends with the first state at or above this factor."""
    until: Callable[[float, Fields], float] | None = None
    """It ends where this continuous function of the factor and the state reaches 1."""
    largest_step: float = 0.5
    """Of the factor so far."""


class Stage(Protocol):
    """A converged state. It never changes, so several histories can branch from it."""

    @property
    def fields(self) -> Fields: ...

    def then(self, load: Load, increments: int = 1) -> "Stage":
        """The state at this load, reached in `increments` or more."""


class Backend(Hashable, Protocol):
    """A solver. Given a model with something that it cannot do, it raises `BackendError` and names that."""

    name: str

    def prepare(self) -> None:
        """Do whatever the first analysis would otherwise wait for, such as compiling."""

    def conduct(self, model: Model, held: Mapping[int, float]) -> Array:
        """Steady nodal temperatures, with those of `held` {node: temperature} given and the rest insulated."""

    def solve_elastic(self, model: Model, loads: Sequence[Load]) -> list[Fields]:
        """The linear response to each load, whatever the materials' strength."""

    def follow_path(self, model: Model, load: Load, control: PathControl) -> LoadPath:
        """The elastic-plastic response to a rising multiple of the load."""

    def follow_sequence(self, model: Model, loads: Iterable[Load], increments: int = 1) -> Iterator[Fields]:
        """The elastic-plastic state at each load in turn, each reached from the last in `increments` or more."""

    def start(self, model: Model) -> Stage:
        """The unloaded state, for loads that depend on the results. Only this need take a model with contact."""

    def shakedown(self, model: Model, loads: Sequence[Load], ceiling: float) -> ShakedownLimits:
        """The limits, of at most `ceiling`, for cycling in any order among these loads."""


_BACKENDS = {"bundled": "fe_backend.bundled.backend:BundledBackend"}


@cache
def get_backend(name: str) -> Backend:
    module, _, factory = _BACKENDS[known_backend(name)].partition(":")
    backend: Backend = getattr(import_module(module), factory)()
    return backend


def known_backend(name: str) -> str:
    """The name, if there is such a back end. Nothing is imported."""
    if name not in _BACKENDS:
        raise CaseError(f"--backend: there is none named {name!r}; {suggest(name, _BACKENDS)}")
    return name
