"""What the public functions return. `to_dict` gives the object that `--json` prints."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from dba.findings import Check


@dataclass(frozen=True)
class _Result:
    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class CheckResult(_Result):
    passed: bool
    governing: str
    checks: dict[str, Check]
    responses: dict[str, float | None]
    warnings: list[str]
    not_assessed: list[str]


@dataclass(frozen=True)
class OptimizeResult(_Result):
    status: Literal["verified", "infeasible", "budget_exhausted"]
    design: dict[str, float]
    """{path: value}; empty unless verified."""
    closest: dict[str, float]
    """If nothing is verified, the design that `checks` describes."""
    governing: str | None
    """The check that the next thinner design fails, or the bound that was reached."""
    message: str
    checks: dict[str, Check]
    responses: dict[str, float | None]
    fe_runs: int
    """Designs analysed by this call."""
    warnings: list[str]
    not_assessed: list[str]


@dataclass(frozen=True)
class AnalysisResult:
    """One analysis. Its values depend on its kind, and read as attributes or by key."""

    values: dict[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def __getattr__(self, key: str) -> Any:
        try:
            return self.__dict__["values"][key]
        except KeyError:
            raise AttributeError(key) from None

    def to_dict(self) -> dict[str, Any]:
        return dict(self.values)


@dataclass(frozen=True)
class Progress:
    """An FE run of a search, as it starts or ends."""

    design: dict[str, float]
    verifying: bool
    status: str
    """"running", "pass", "fail", or how the solver failed."""
    governing: str | None = None
    utilization: float | None = None
