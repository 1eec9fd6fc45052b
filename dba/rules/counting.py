"""Cycles in a sequence of states that repeats without end.

Both methods see only the ranges between states, so they serve for tensors as for scalars. They return pairs
of places in the sequence.
"""

import itertools
from collections.abc import Callable

Ranges = Callable[[int, int], float]


def _reversals(count: int, between: Ranges) -> list[int]:
    """The loop from one end of its largest range round to it again, without states that lie on the way."""
    first = max(range(count), key=lambda start: max(between(start, other) for other in range(count)))
    kept = [first]
    for step in range(1, count + 1):
        place = (first + step) % count
        while len(kept) > 1 and max(between(kept[-2], kept[-1]), between(kept[-1], place)) <= between(kept[-2], place):
            kept.pop()
        kept.append(place)
    return kept


def _with_largest(cycles: list[tuple[int, int]], count: int, between: Ranges) -> list[tuple[int, int]]:
    """Tensors that go round, and not to and fro, can slip past their largest range. It is then added."""
    largest = max(itertools.combinations(range(count), 2), key=lambda pair: between(*pair))
    return cycles if any(between(*pair) >= between(*largest) for pair in cycles) else [*cycles, largest]


def rainflow(count: int, between: Ranges) -> list[tuple[int, int]]:
    """ASTM E1049, 5.4.5: a range closes when the next one is at least as large."""
    cycles, open_ends = [], []
    for place in _reversals(count, between):
        open_ends.append(place)
        while len(open_ends) > 2 and between(open_ends[-2], place) >= between(open_ends[-3], open_ends[-2]):
            cycles.append((open_ends[-3], open_ends[-2]))
            del open_ends[-3:-1]
    # Tensors can leave ranges open, which scalars cannot. Every other one is then taken as a whole cycle.
    return _with_largest([*cycles, *zip(open_ends[::2], open_ends[1::2], strict=False)], count, between)


def reservoir(count: int, between: Ranges) -> list[tuple[int, int]]:
    """EN 13445-3, 18.9.3: fill the history with water and drain it, from the lowest point each time."""
    places = _reversals(count, between)
    depths = [between(places[0], place) for place in places]
    # Tensors can swing sideways at one depth, so peaks and troughs simply take turns.
    peaks = range(0, len(places), 2)
    drained: list[int] = []
    cycles = []
    for trough in sorted(range(1, len(places), 2), key=lambda each: -depths[each]):
        left = max((each for each in drained if each < trough), default=-1)
        right = min((each for each in drained if each > trough), default=len(places))
        sides = ([peak for peak in peaks if low < peak < high] for low, high in ((left, trough), (trough, right)))
        rims = [min(side, key=depths.__getitem__) for side in sides if side]
        cycles.append((places[max(rims, key=depths.__getitem__)], places[trough]))
        drained.append(trough)
    return _with_largest(cycles, count, between)
