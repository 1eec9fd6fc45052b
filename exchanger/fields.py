"""The kinds of value that a case file holds."""

import itertools
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, StrictInt

from exchanger import units

FULL_VACUUM = -0.101325
ABSOLUTE_ZERO = -273.15
HIGHEST_PRESSURE = 500.0  # MPa; beyond any exchanger, so a larger number is in another unit

Curve = tuple[tuple[float, float], ...]
"""Rows of (temperature, value), by rising temperature."""


class Table(BaseModel):
    """A table of the case file."""

    model_config = ConfigDict(extra="forbid", frozen=True)


@dataclass(frozen=True)
class Reader:
    """Reads a value in this dimension. `paths.unit` finds it among a field's annotations."""

    dimension: units.Dimension
    validator: BeforeValidator | PlainValidator

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return self.validator.__get_pydantic_core_schema__(source, handler)


def _quantity(dimension: units.Dimension) -> Reader:
    return Reader(dimension, BeforeValidator(partial(units.to_internal, dimension=dimension)))


def _gauge_pressure(value: object) -> float:
    pressure = units.to_internal(value, units.PRESSURE)
    # The slack lets full vacuum be written as -15 psi or -1.02 bar, as data sheets do.
    if pressure < 1.021 * FULL_VACUUM:
        raise ValueError(f"{pressure:g} MPa gauge is below full vacuum, which is {FULL_VACUUM} MPa")
    if pressure > HIGHEST_PRESSURE:
        raise ValueError(f"{pressure:g} MPa is above {HIGHEST_PRESSURE:g} MPa; a plain number is in MPa")
    return pressure


def _property(dimension: units.Dimension, low: float, high: float) -> Reader:
    """One value or a curve, within limits that hold for every steel and so catch a slip of units."""

    def one(value: object) -> float:
        number = units.to_internal(value, dimension)
        if not low <= number <= high:
            raise ValueError(f"must lie between {low:g} and {high:g} {dimension.unit}, not {number:g}")
        return number

    def read(value: Any) -> float | Curve:
        if not isinstance(value, list | tuple):
            return one(value)
        if len(value) < 2 or any(not isinstance(row, list | tuple) or len(row) != 2 for row in value):
            raise ValueError("must be one value, or two or more rows of [temperature, value]")
        curve = tuple((units.to_internal(row[0], units.TEMPERATURE), one(row[1])) for row in value)
        if any(colder[0] >= hotter[0] for colder, hotter in itertools.pairwise(curve)):
            raise ValueError("must list its rows by rising temperature")
        return curve

    return Reader(dimension, PlainValidator(read))


Length = Annotated[float, Field(gt=0, le=1e5), _quantity(units.LENGTH)]
Allowance = Annotated[float, Field(ge=0, le=1e5), _quantity(units.LENGTH)]
GaugePressure = Annotated[float, Reader(units.PRESSURE, BeforeValidator(_gauge_pressure))]
Stress = Annotated[float, Field(gt=0, le=1e4), _quantity(units.PRESSURE)]
Temperature = Annotated[float, Field(gt=ABSOLUTE_ZERO, le=1500), _quantity(units.TEMPERATURE)]
Force = Annotated[float, Field(gt=0, le=1e9), _quantity(units.FORCE)]
Stiffness = Annotated[float, Field(ge=0, le=1e12), _quantity(units.STIFFNESS)]
Fraction = Annotated[float, Field(gt=0, le=1), _quantity(units.RATIO)]
Ovality = Annotated[float, Field(ge=0, le=0.1), _quantity(units.RATIO)]
Factor = Annotated[float, Field(ge=1, le=100), _quantity(units.RATIO)]
Count = Annotated[StrictInt, Field(ge=1, le=10**11)]

Modulus = Annotated[float | Curve, _property(units.PRESSURE, 2e4, 5e5)]
Strength = Annotated[float | Curve, _property(units.PRESSURE, 5, 3000)]
CyclicStrength = Annotated[float | Curve, _property(units.PRESSURE, 50, 1e4)]
PoissonRatio = Annotated[float | Curve, _property(units.RATIO, 0, 0.45)]
Exponent = Annotated[float | Curve, _property(units.RATIO, 0.01, 0.6)]
Expansion = Annotated[float | Curve, _property(units.EXPANSION, 0, 5e-5)]
Conductivity = Annotated[float | Curve, _property(units.CONDUCTIVITY, 1, 500)]
Density = Annotated[float | Curve, _property(units.DENSITY, 1000, 25000)]
LifeExponent = Annotated[float | Curve, _property(units.RATIO, -1.5, -0.01)]
Ductility = Annotated[float | Curve, _property(units.RATIO, 0.001, 10)]
