"""The library of steel grades, which `grades.toml` holds."""

import math
import re
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from exchanger.families import Family
from exchanger.fields import Curve

COLDEST = -30.0
"""The first column of the code's strength tables holds from here to 40 degC. So does ours, for each property."""

ROOM = 40.0


@dataclass(frozen=True)
class Grade:
    name: str
    family: Family
    curves: dict[str, float | Curve]
    caution: str | None
    creep_temperature: float | None = None
    is_welded: bool = False


@cache
def _library() -> dict[str, Any]:
    return tomllib.loads(files("exchanger").joinpath("grades.toml").read_text(encoding="utf-8"))


def grade_names() -> list[str]:
    return list(dict.fromkeys(name for entry in _library()["grades"] for name in entry["names"]))


def _plain(name: str) -> list[str]:
    """A name's letters and numbers, so that "SA516 Gr.70" is "SA-516-70"."""
    words = re.findall(r"[a-z]+|\d+", name.lower())
    return [word for word in words if word not in ("asme", "gr", "grade", "cl", "class", "tp", "type")]


def _curve(temperatures: list[float], values: float | list[float], scale: float = 1.0) -> float | Curve:
    if not isinstance(values, list):
        return values * scale
    # A short row ends where its source gives no more values.
    rows = [(float(t), value * scale) for t, value in zip(temperatures, values, strict=False)]
    return ((COLDEST, rows[0][1]), *rows)


@cache
def _entries(name: str) -> list[dict[str, Any]]:
    return [entry for entry in _library()["grades"] if _plain(name) in map(_plain, entry["names"])]


def is_grade(name: str) -> bool:
    return bool(_entries(name))


def find_grade(name: str, thickness: float) -> Grade:
    """Raises `ValueError` for a thickness beyond the grade's data."""
    entries = _entries(name)
    entry = next((each for each in entries if thickness <= each.get("thickest", math.inf)), None)
    if entry is None:
        raise ValueError(
            f"{thickness:g} mm is beyond the data for {name}, which end at {entries[-1]['thickest']} mm; "
            "give your own under [materials]"
        )
    library = _library()
    columns = library["temperatures"]
    group = library["groups"][entry["group"]]
    curves: dict[str, float | Curve] = {
        key: _curve(columns["strength"], entry[key])
        for key in ("yield_strength", "tensile_strength", "allowable_stress")
        if key in entry
    }
    for key, kind, scale in (
        ("elastic_modulus", "modulus", 1e3),
        ("thermal_expansion", "thermal", 1e-6),
        ("thermal_conductivity", "thermal", 1.0),
        ("poisson_ratio", "thermal", 1.0),
        ("density", "thermal", 1.0),
    ):
        curves[key] = _curve(group.get("temperatures", columns[kind]), group[key], scale)
    return Grade(name, group["family"], curves, entry.get("caution"))
