"""Materials in the terms that other programs have: von Mises, isotropic hardening, and layers laid over each other."""

import math
from dataclasses import astuple, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from fe_backend.batch.deck import Solid
from fe_backend.materials import Elasticity, FlowCurve, Material, YieldSurface

# von Mises has no limit on all-round stress, so beside the solid rim it carries more than a porous solid can.
# docs/back-ends.md measures what this share leaves of that.
CONSTRAINT_ALLOWANCE = 0.95

SUBSTITUTE_NOTE = (
    "has no yield surface that depends on pressure. The tube field yields by von Mises, at "
    f"{CONSTRAINT_ALLOWANCE:.0%} of its weakest strength in the plane or in shear, which lowers the plastic loads."
)


def _share_of_strength(surface: YieldSurface) -> float:
    if surface == YieldSurface() or math.isclose(surface.coupling, 1):
        return surface.equibiaxial
    return CONSTRAINT_ALLOWANCE * min(surface.equibiaxial, math.sqrt(3) * min(surface.shear, surface.transverse_shear))


def substitute(material: Material) -> Material:
    """The same material, with the von Mises surface that stands for its own."""
    share = _share_of_strength(material.surface)
    return replace(material, surface=YieldSurface(share, share / math.sqrt(3), share, share / math.sqrt(3)))


class Layers(NamedTuple):
    """Solids whose stresses add up to a material's."""

    solids: list[Solid]
    weights: list[float]
    """On their plastic strains, to give the mean strain of the material's metal."""


def _scaled(elasticity: Elasticity, share: float) -> Elasticity:
    return Elasticity(
        *(value * factor for value, factor in zip(astuple(elasticity), (share, 1, share, 1, share), strict=True))
    )


def _split(elasticity: Elasticity, flow: FlowCurve) -> list[Solid]:
    """An isotropic layer with half of the least stiffness takes all the hardening. The rest is perfectly plastic.

    The sum is exact while it is elastic and once both flow. In between it is a little softer.
    """
    stiffness, unit = np.linalg.inv(elasticity.compliance()), np.linalg.inv(Elasticity.isotropic(1, 0.3).compliance())
    modulus = min(eigh(stiffness, unit, eigvals_only=True)[0], 2.6 * elasticity.in_plane_shear_modulus) / 2
    rest = np.linalg.inv(stiffness - modulus * unit)
    remainder = Elasticity(
        1 / rest[0, 0], -rest[0, 2] / rest[0, 0], 1 / rest[1, 1], -rest[0, 1] / rest[1, 1], 1 / rest[3, 3]
    )
    steady = flow.stresses[0] * remainder.in_plane_shear_modulus / elasticity.in_plane_shear_modulus
    hardening = replace(flow, stresses=tuple(stress - steady for stress in flow.stresses))
    return [Solid(remainder, FlowCurve.perfect(steady)), Solid(Elasticity.isotropic(modulus, 0.3), hardening)]


def layers(material: Material, *, hardens_orthotropic: bool) -> Layers:
    elasticity, flow = material.elasticity, material.flow
    if flow is None:
        return Layers([Solid(elasticity)], [0.0])
    # The solid does the same plastic work as its metal.
    share = _share_of_strength(material.surface)
    to_metal = share / material.solid_fraction
    if flow.kinematic:
        weights, strengths = flow.masing_layers(material.metal_shear_modulus)
        kept = [(float(weight), float(each)) for weight, each in zip(weights, strengths, strict=True) if weight > 1e-9]
        solids = [
            Solid(_scaled(elasticity, weight), FlowCurve.perfect(weight * strength * share * flow.stresses[0]))
            for weight, strength in kept
        ]
        return Layers(solids, [weight * to_metal for weight, _ in kept])
    own = FlowCurve(
        tuple(strain / to_metal for strain in flow.plastic_strains), tuple(share * each for each in flow.stresses)
    )
    if hardens_orthotropic or elasticity.is_isotropic or len(own.stresses) == 1:
        return Layers([Solid(elasticity, own)], [to_metal])
    return Layers(_split(elasticity, own), [to_metal / 2] * 2)
