"""The designs that a search may choose from."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution

from exchanger.ranges import Interval
from fe_backend.element import Array

Design = tuple[float, ...]

_MOST_LISTED = 3000


@dataclass(frozen=True)
class Variable:
    path: str
    interval: Interval

    @property
    def is_discrete(self) -> bool:
        return bool(self.interval.step or self.interval.choices or self.interval.whole_numbers)

    @cached_property
    def _step(self) -> float:
        """A continuous variable still takes round values: some thousands of them."""
        span = self.interval.high - self.interval.low
        if self.interval.step or self.interval.whole_numbers or span == 0:
            return self.interval.step or 1.0
        return 10.0 ** math.floor(math.log10(span) - 3)

    @property
    def count(self) -> int:
        span = self.interval.high - self.interval.low
        return len(self.interval.choices) or math.floor(span / self._step + 1e-6) + 1

    def value(self, index: Array) -> Array:
        """The values at these positions from the lowest, which are clipped to the range."""
        whole = np.clip(index, 0, self.count - 1).astype(int)
        if self.interval.choices:
            return np.array(self.interval.choices, dtype=float)[whole]
        return np.round(self.interval.low + whole * self._step, 9 - math.floor(math.log10(self._step)))

    def index(self, values: Array) -> Array:
        if self.interval.choices:
            return np.abs(np.array(self.interval.choices) - values[..., None]).argmin(axis=-1)
        return np.round((values - self.interval.low) / self._step)

    def _scale(self, values: Array) -> Array:
        """Stresses follow powers of the dimensions, so a range of positive numbers is taken in logarithms."""
        return np.log(values) if self.interval.low > 0 else values

    def to_unit(self, values: Array) -> Array:
        low, high = self._scale(np.array([self.interval.low, self.interval.high], dtype=float))
        return (self._scale(values) - low) / (high - low or 1.0)

    def from_unit(self, positions: Array) -> Array:
        low, high = self._scale(np.array([self.interval.low, self.interval.high], dtype=float))
        scaled = low + np.clip(positions, 0, 1) * (high - low)
        return self.value(self.index(np.exp(scaled) if self.interval.low > 0 else scaled))

    @property
    def distribution(self) -> BaseDistribution:
        if self.interval.choices:
            return CategoricalDistribution([float(choice) for choice in self.interval.choices])
        low, high = self.value(np.array([0, self.count - 1])).tolist()
        return FloatDistribution(low, high)


@dataclass(frozen=True)
class Space:
    variables: tuple[Variable, ...]

    @cached_property
    def distributions(self) -> dict[str, BaseDistribution]:
        return {variable.path: variable.distribution for variable in self.variables}

    @cached_property
    def all_designs(self) -> list[Design] | None:
        """Every design, if there are few enough to list."""
        if math.prod(variable.count for variable in self.variables) > _MOST_LISTED:
            return None
        return list(
            itertools.product(*(each.value(np.arange(each.count, dtype=float)).tolist() for each in self.variables))
        )

    def named(self, design: Design) -> dict[str, float]:
        return {
            variable.path: int(value) if variable.interval.whole_numbers else value
            for variable, value in zip(self.variables, design, strict=True)
        }

    def to_unit(self, designs: list[Design]) -> Array:
        columns = np.array(designs, dtype=float).reshape(-1, len(self.variables)).T
        return np.column_stack([each.to_unit(column) for each, column in zip(self.variables, columns, strict=True)])

    def from_unit(self, positions: Array) -> list[Design]:
        columns = [each.from_unit(column) for each, column in zip(self.variables, positions.T, strict=True)]
        return list(map(tuple, np.column_stack(columns).tolist()))

    def holds(self, design: Design) -> bool:
        return self.from_unit(self.to_unit([design])) == [design] if self._in_bounds(design) else False

    def _in_bounds(self, design: Design) -> bool:
        pairs = zip(self.variables, design, strict=True)
        return all(each.interval.low - 1e-9 <= value <= each.interval.high + 1e-9 for each, value in pairs)

    def step_down(self, design: Design) -> Design | None:
        """The design with its first variable a step lower, if that is discrete and has such a step."""
        variable = self.variables[0]
        lower = float(variable.value(variable.index(np.array(design[0])) - 1))
        return (lower, *design[1:]) if variable.is_discrete and lower != design[0] else None
