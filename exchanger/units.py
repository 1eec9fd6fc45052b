"""Quantities as users write them, converted to mm, N, MPa and degC."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, with the unit that a plain number has."""

    name: str
    unit: str
    example: str


LENGTH = Dimension("a length", "mm", '"42 in"')
PRESSURE = Dimension("a pressure or stress", "MPa", '"325 psi"')
TEMPERATURE = Dimension("a temperature", "degC", '"400 degF"')
FORCE = Dimension("a force", "N", '"2000 lbf"')
STIFFNESS = Dimension("a stiffness", "N/mm", '"11000 lbf/in"')
EXPANSION = Dimension("an expansion coefficient", "1/K", '"6.5e-6 / degF"')
CONDUCTIVITY = Dimension("a conductivity", "W/(m*K)", '"30 Btu/(hr*ft*degF)"')
DENSITY = Dimension("a density", "kg/m**3", '"0.28 lb/in3"')
RATIO = Dimension("a plain number", "", '0.9 or "90 %"')

# Powers are single digits, so that no text can make the unit parser compute for long.
_QUANTITY = re.compile(
    r"(?P<number>[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*"
    r"(?P<unit>(?:(?:[^\W\d]|[%°/(). ]|\*(?!\*))|(?<=[a-z])(?:\^|\*\*)?[23](?![\d^*]))*)"
)
_GAUGE = re.compile(r"(bar|psi|kPa|MPa|kgf/cm2)\s*(?:g|\(g\))")
_ABSOLUTE = re.compile(r"(?:bar|psi|kPa|MPa|kgf/cm2)\s*(?:a|abs|\(a\)|\(abs\))|ata|atm")
_LONGEST_QUANTITY = 80


@cache
def _registry() -> Any:
    import pint  # a third of a second, which a file of plain numbers never pays

    return pint.UnitRegistry()


def to_internal(value: object, dimension: Dimension) -> float:
    """A finite number in the dimension's own unit, from a plain number or a text such as "42 in"."""
    if isinstance(value, str):
        number = _convert(value.strip(), dimension)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number = float(value) if abs(value) < 1e300 else math.nan
    else:
        raise ValueError(f"must be {dimension.name}, such as {dimension.example}, not {value!r}")
    if not math.isfinite(number):
        raise ValueError(f"must be a finite number, not {value}")
    return number


def _convert(text: str, dimension: Dimension) -> float:
    advice = f"give {dimension.name}, such as {dimension.example}"
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST_QUANTITY else None
    if match is None:
        raise ValueError(f"{text[:_LONGEST_QUANTITY]!r} is not a number with a unit; {advice}")
    number, unit = float(match["number"]), match["unit"].strip()
    if not unit:
        return number
    if dimension is PRESSURE and _ABSOLUTE.fullmatch(unit):
        raise ValueError(f"{text!r} reads as an absolute pressure; give the gauge pressure, as in '22 barg'")
    if "mPa" in unit or "Mm" in unit:
        raise ValueError(f"{text!r} is off by a factor of 1e9 if it means MPa or mm; check the letter case")
    if gauge := _GAUGE.fullmatch(unit):
        unit = gauge[1]
    unit = re.sub(r"(?<=[a-z])([23])", r"**\1", unit)
    try:
        converted = _registry().Quantity(number, f"1{unit}" if unit[0] == "/" else unit).to(dimension.unit)
    except Exception as error:  # pint lets its tokenizer's errors through, of many types
        raise ValueError(f"{text!r} has a wrong or unknown unit; {advice}") from error
    # Twelve digits drop the conversion's rounding, so that "1.5 in" is the same design as 38.1.
    return float(f"{converted.magnitude:.12g}")
