"""Material properties by temperature, from the library or the case file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from exchanger.case import Factors, JointCase
from exchanger.errors import CaseError, suggest
from exchanger.fields import Curve
from exchanger.grades import Grade, find_grade, grade_names, is_grade
from exchanger.material_table import Family, MaterialTable

Part = Literal["tubesheet", "tubes", "shell", "channel"]
PARTS: tuple[Part, ...] = ("tubesheet", "tubes", "shell", "channel")

EXPANSION_DATUM = 20.0
"""Mean expansion coefficients run from this temperature."""

_REQUIRED = ("elastic_modulus", "poisson_ratio", "yield_strength", "tensile_strength", "thermal_expansion")

_CYCLIC_CURVE = ("cyclic_strength_coefficient", "cyclic_hardening_exponent")
_STRAIN_LIFE = (
    "fatigue_strength_coefficient",
    "fatigue_strength_exponent",
    "fatigue_ductility_coefficient",
    "fatigue_ductility_exponent",
)

# Only ratios of conductivity matter, as every boundary has a given temperature. Room-temperature values of
# the library's groups; duplex takes the austenitic ones.
_FAMILY_DEFAULTS: dict[Family, dict[str, float]] = {
    "carbon-steel": {"thermal_conductivity": 60.4, "density": 7750},
    "low-alloy": {"thermal_conductivity": 41.0, "density": 7750},
    "austenitic": {"thermal_conductivity": 14.8, "density": 8030},
    "duplex": {"thermal_conductivity": 14.8, "density": 8030},
}


@dataclass(frozen=True)
class Properties:
    """A material at one temperature."""

    family: Family
    temperature: float
    elastic_modulus: float
    poisson_ratio: float
    yield_strength: float
    tensile_strength: float
    allowable_stress: float
    thermal_conductivity: float
    density: float
    thermal_expansion: float
    cyclic_curve: tuple[float, ...] | None = None
    """The user's K' and n'."""
    strain_life: tuple[float, ...] | None = None
    """The user's sigma_f', b, epsilon_f' and c."""

    @property
    def free_strain(self) -> float:
        """Thermal strain from `EXPANSION_DATUM`."""
        return self.thermal_expansion * (self.temperature - EXPANSION_DATUM)


@dataclass(frozen=True)
class Material:
    name: str
    family: Family
    curves: Mapping[str, float | Curve]
    factors: Factors
    grade: Grade | None
    caps_allowable: bool
    """Whether the margins on strength also limit a tabulated allowable, as in EN 13445-3 clause 6."""

    def value(self, key: str, temperature: float) -> float:
        """One property, interpolated linearly. A temperature outside its table is an error."""
        curve = self.curves[key]
        if not isinstance(curve, tuple):
            return float(curve)
        temperatures, values = zip(*curve, strict=True)
        if not temperatures[0] - 1e-6 <= temperature <= temperatures[-1] + 1e-6:
            raise CaseError(
                f"{temperature:g} degC is outside the data for {self.name}, whose {key} runs from "
                f"{temperatures[0]:g} to {temperatures[-1]:g} degC; give wider data under [materials]"
            )
        return float(np.interp(temperature, temperatures, values))

    def at(self, temperature: float) -> Properties:
        keys = (*_REQUIRED, "thermal_conductivity", "density")
        values = {key: self.value(key, temperature) for key in keys}
        strength, tensile = values["yield_strength"], values["tensile_strength"]
        # ASME II-D, Mandatory Appendix 10, Class 2, without its concession to austenitic steel.
        allowable = min(tensile / self.factors.tensile_margin, strength / self.factors.yield_margin)
        if "allowable_stress" in self.curves:
            given = self.value("allowable_stress", temperature)
            allowable = min(given, allowable) if self.caps_allowable else given
        for key, stress, above in (("tensile_strength", strength, tensile), ("yield_strength", allowable, strength)):
            if stress > above:
                other = "yield_strength" if key == "tensile_strength" else "allowable_stress"
                raise CaseError(
                    f"materials.{self.name}.{other} is {stress:g} MPa at {temperature:g} degC, which "
                    f"exceeds its {key}, {above:g} MPa"
                )
        cyclic, life = (
            tuple(self.value(key, temperature) for key in group) if group[0] in self.curves else None
            for group in (_CYCLIC_CURVE, _STRAIN_LIFE)
        )
        return Properties(
            self.family, temperature, allowable_stress=allowable, cyclic_curve=cyclic, strain_life=life, **values
        )


def _thickest(case: JointCase, part: Part) -> float:
    own = getattr(case, part)
    return float(own.wall if part == "tubes" else (getattr(own, "band", None) or own).thickness)


def part_material(case: JointCase, part: Part) -> Material:
    """A part's material. A name under `[materials]` hides a library grade of the same name."""
    name = getattr(case, part).material
    table = case.materials.get(name)
    written = {key: getattr(table, key) for key in MaterialTable.model_fields} if table else {}
    own: dict[str, Any] = {key: value for key, value in written.items() if value is not None}
    base = own.pop("based_on", None) if table else name
    grade = None
    if base is not None:
        key = f"materials.{name}.based_on" if table else f"{part}.material"
        if not is_grade(base):
            known = [*grade_names(), *(() if table else case.materials)]
            raise CaseError(f"{key}: {base!r} is not a known material; {suggest(base, known)}")
        try:
            grade = find_grade(base, _thickest(case, part))
        except ValueError as error:
            raise CaseError(f"{part}.thickness: {error}") from None
    curves: dict[str, Any] = {"family": grade.family, **grade.curves} if grade else {}
    if own.keys() & {"yield_strength", "tensile_strength"}:
        curves.pop("allowable_stress", None)  # the grade's allowable belongs to the grade's strengths
    curves |= own
    begun = [key for group in (_CYCLIC_CURVE, _STRAIN_LIFE) if curves.keys() & group for key in group]
    if missing := [key for key in ("family", *_REQUIRED, *begun) if key not in curves]:
        raise CaseError(*(f"materials.{name}.{key}: is missing" for key in missing))
    family = curves.pop("family")
    return Material(
        name,
        family,
        _FAMILY_DEFAULTS[family] | curves,
        case.factors,
        grade,
        case.code == "en-13445" and "allowable_stress" not in own,
    )
