"""The error for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches


class CaseError(ValueError):
    """The input cannot be used. Each problem names its key, what is wrong and what would be right."""

    def __init__(self, *problems: str, source: str | None = None) -> None:
        self.problems = problems
        self.source = source
        prefix = f"{source}: " if source else ""
        super().__init__("\n".join(prefix + problem for problem in problems))


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: its nearest known one, or else all of them."""
    names = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), names, n=1, cutoff=0.75)
    return f"did you mean {names[close[0]]}?" if close else f"use one of: {', '.join(names.values())}"
