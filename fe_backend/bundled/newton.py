"""Newton's method with a line search, under load control or with the load factor unknown."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fe_backend.bundled.loading import Loading
from fe_backend.bundled.structure import State, Structure
from fe_backend.element import Array

MOST_ITERATIONS = 25

# Out-of-balance forces over the applied ones, and the work they do in the step over the applied loads' work.
# The second bounds the relative error of the load factor.
_FORCE_TOLERANCE = 1e-3
_WORK_TOLERANCE = 2e-5

_LINE_SEARCHES = 6
_FLAT_ENOUGH = 0.6


class Solution(NamedTuple):
    state: State
    factor: float
    iterations: int


def line_search(at: Callable[[float], State], state: State, correction: Array, slope: float) -> tuple[State, float]:
    """Shorten a correction until the residual is roughly normal to it. `slope` is their product at the start."""
    low, low_slope, high, high_slope, length = 0.0, abs(slope), 1.0, np.nan, 1.0
    for _ in range(_LINE_SEARCHES):
        state, taken = at(length), length
        product = np.sign(slope) * float(correction @ state.residual)
        if abs(product) <= _FLAT_ENOUGH * abs(slope) or (length == 1.0 and product > 0):
            break
        if product > 0:
            low, low_slope = length, product
        else:
            high, high_slope = length, product
        share = low_slope / (low_slope - high_slope) if np.isfinite(high_slope) else 0.0
        length = low + (high - low) * min(max(share, 0.2), 0.8)
    return state, taken


def solve_for_factor(
    structure: Structure, loading: Loading, start: State, displacement: Array, factor: float
) -> Solution | None:
    """Equilibrium under a multiple of `loading`, which must do the same work as on the guess `displacement`.

    Holding that work, and not the load, keeps the equations regular on the plateau and past a peak.
    """
    control = loading.forces
    state = structure.evaluate(displacement, loading * factor, start)
    for iteration in range(MOST_ITERATIONS):
        if not np.isfinite(state.residual).all():
            return None
        step = state.displacement - start.displacement
        if np.linalg.norm(state.residual) <= _FORCE_TOLERANCE * abs(factor) * np.linalg.norm(control) and abs(
            state.residual @ step
        ) <= _WORK_TOLERANCE * abs(factor * (control @ step)):
            return Solution(state, factor, iteration)
        structure.factorize(state)
        rate = structure.load_rate(state, start, loading)
        balancing, per_factor = structure.solve(state.residual), structure.solve(rate)
        change = -float(control @ balancing) / float(control @ per_factor)
        correction = balancing + change * per_factor

        def at(
            length: float, base: State = state, f: float = factor, c: float = change, u: Array = correction
        ) -> State:
            return structure.evaluate(base.displacement + length * u, loading * (f + length * c), start)

        state, length = line_search(at, state, correction, float(correction @ state.residual))
        factor += length * change
    return None
