"""A material as the user gives it under `[materials]`."""

from typing import Literal

from exchanger import fields
from exchanger.fields import Name, Table

Family = Literal["carbon-steel", "low-alloy", "austenitic", "duplex"]


class MaterialTable(Table):
    """A user's material. With `based_on`, it gives only what differs from that library grade."""

    based_on: Name | None = None
    family: Family | None = None
    elastic_modulus: fields.Modulus | None = None
    poisson_ratio: fields.PoissonRatio | None = None
    yield_strength: fields.Strength | None = None
    tensile_strength: fields.Strength | None = None
    allowable_stress: fields.Strength | None = None
    thermal_expansion: fields.Expansion | None = None
    thermal_conductivity: fields.Conductivity | None = None
    density: fields.Density | None = None
    cyclic_strength_coefficient: fields.CyclicStrength | None = None
    cyclic_hardening_exponent: fields.Exponent | None = None
    fatigue_strength_coefficient: fields.CyclicStrength | None = None
    fatigue_strength_exponent: fields.LifeExponent | None = None
    fatigue_ductility_coefficient: fields.Ductility | None = None
    fatigue_ductility_exponent: fields.LifeExponent | None = None
