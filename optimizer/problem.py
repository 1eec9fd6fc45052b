"""What a search needs to know of a problem."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from optimizer.space import Design, Space


@dataclass(frozen=True)
class Task:
    design: Design
    verifying: bool = False
    """Whether this is the final, finer analysis, which alone can certify a design."""


@dataclass(frozen=True)
class Outcome:
    task: Task
    utilizations: Mapping[str, float] | None
    """By constraint, met at 1 or less. None if the analysis failed."""

    @property
    def passed(self) -> bool:
        return bool(self.utilizations) and all(value <= 1 for value in (self.utilizations or {}).values())


class Problem(Protocol):
    space: Space

    def objective(self, design: Design) -> float:
        """Positive, to be made small, and cheap."""

    def is_possible(self, design: Design) -> bool:
        """False if something cheap already rules the design out."""

    def evaluate(self, tasks: Sequence[Task]) -> Iterator[Outcome]:
        """The costly part. Outcomes may come in any order."""
