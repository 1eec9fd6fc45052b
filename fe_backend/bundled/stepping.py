"""A sequence of loads, under load control."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from fe_backend.bundled.newton import solve_at_load
from fe_backend.bundled.structure import Structure
from fe_backend.model import Fields, Load
from fe_backend.protocol import NotConvergedError

_SMALLEST_STEP = 1 / 256


def follow_sequence(structure: Structure, loads: Iterable[Load], increments: int) -> Iterator[Fields]:
    state = structure.evaluate(np.zeros(structure.space.size), structure.loading(Load()))
    elastic = Structure(replace(structure.model, large_displacement=False), elastic=True)
    elastic.factorize(elastic.evaluate(state.displacement, state.loading))
    for number, load in enumerate(loads, 1):
        origin = state.loading
        change = structure.loading(load) + origin * -1.0
        # A reversal starts elastically, which the last plastic tangent would overshoot by far.
        guess = elastic.solve(elastic.evaluate(0 * state.displacement, change).residual)
        done, step = 0.0, 1 / increments
        while done < 1 - 1e-9:
            step = min(step, 1 - done)
            reached = solve_at_load(
                structure, origin + change * (done + step), state, state.displacement + step * guess
            )
            if reached is None:
                step /= 2
                if step < _SMALLEST_STEP:
                    raise NotConvergedError(
                        f"equilibrium was lost {done:.0%} of the way to load {number} of the sequence"
                    )
                continue
            guess = (reached.displacement - state.displacement) / step
            state, done, step = reached, done + step, min(2 * step, 1 / increments)
        yield structure.fields(state)
