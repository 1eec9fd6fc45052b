"""The error for bad input."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import SequenceMatcher, get_close_matches

_ALIKE = 0.75


class CaseError(ValueError):
    """The input cannot be used. Each problem names its key, what is wrong and what would be right."""

    def __init__(self, *problems: str, source: str | None = None) -> None:
        self.problems = problems
        self.source = source
        prefix = f"{source}: " if source else ""
        super().__init__("\n".join(prefix + problem for problem in problems))


@dataclass(frozen=True)
class Refused:
    """Takes the place of a value that cannot be read. No key accepts it, so it is reported with all other errors."""

    reason: str


def _is_misspelt(typed: str, word: str) -> bool:
    is_cut_short = len(typed) > 2 and word.startswith(typed)
    return is_cut_short or (typed[0] == word[0] and SequenceMatcher(None, typed, word).ratio() >= _ALIKE)


def _is_slip(typed: str, name: str) -> bool:
    """Whether they are the same words but for spelling. With a word more, fewer or other, it is another thing."""
    own, other = (re.findall(r"[^\W\d_]+", each) for each in (typed, name))
    if len(own) == len(other):
        return all(map(_is_misspelt, own, other))
    return "".join(own) == "".join(other)


def closest(word: str, known: Iterable[str]) -> list[str]:
    """The known name that a word is a misspelling of, if there is one: never `inner_diameter` for `outer_diameter`."""
    names = {name.lower(): name for name in known if _is_slip(word.lower(), name.lower())}
    return [names[each] for each in get_close_matches(word.lower(), names, n=1, cutoff=_ALIKE)]


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: its nearest known one, or else all of them."""
    names = list(dict.fromkeys(known))
    return f"did you mean {close[0]}?" if (close := closest(word, names)) else f"use one of: {', '.join(names)}"
