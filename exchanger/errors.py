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


def closest(word: str, known: Iterable[str]) -> list[str]:
    """The known name that a word is likely to mean, if there is one."""
    names = {name.lower(): name for name in known}
    return [names[each] for each in get_close_matches(word.lower(), names, n=1, cutoff=0.75)]


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: its nearest known one, or else all of them."""
    names = list(dict.fromkeys(known))
    return f"did you mean {close[0]}?" if (close := closest(word, names)) else f"use one of: {', '.join(names)}"
