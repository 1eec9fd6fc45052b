"""What keeps a sheet from being thinner."""

from dataclasses import dataclass

from dba.findings import HOPELESS, Check


@dataclass(frozen=True)
class Governing:
    """The check or the bound that sets a search's answer, or that fails a design."""

    name: str
    check: Check | None = None
    """The check as it fails. None for a bound, and where no run shows a failure."""
    rules_out: float | None = None
    """The thickest sheet that it rules out, in mm; None if the search has no such step."""
    is_bound: bool = False
    """Whether it is the search's lower bound, or the thinnest sheet that can be built."""


def describe_check(name: str, check: Check) -> str:
    """A phrase with the check's name, utilization, criterion, location and load case."""
    loads = f", load case {check.load_case}" if check.load_case else ""
    amount = "with no strength at all" if check.utilization == HOPELESS else f"at {check.utilization:.3f}"
    return f"{name} {amount} ({check.criterion}; {check.location}{loads})"
