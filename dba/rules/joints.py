"""The tube-to-tubesheet joint: ASME VIII-1 Appendix A, and TEMA's least thickness for expanding."""

import math

import numpy as np

from exchanger.case import Joint
from exchanger.dimensions import Cylinder
from exchanger.materials import Properties

# Table A-2: fr, untested and tested. Expanded joints go by their number of grooves: none, one, more.
_FULL_WELD = (0.80, 1.00)
_SMALL_WELD = (0.55, 0.70)
_WELDED_AND_EXPANDED = ((0.50, 0.70), (0.65, 0.85), (0.75, 0.95))
_EXPANDED = ((0.50, 0.60), (0.65, 0.80), (0.70, 0.90))

LEAST_YIELD_RATIO = 0.6
"""Below this ratio of sheet to tube yield strength, an expanded joint must be qualified by test."""


def residual_contact_pressure(tube: Cylinder, tube_yield: float, pressure: float) -> float:
    """After expanding at this pressure in an endless plate of the tube's stiffness, with no hardening.

    Kasraie, Porowski, O'Donnell and Selz, Elastic-plastic analysis of tube expansion in tubesheets, equation 4.
    """
    springback = (tube.inner_radius / tube.outer_radius) ** 2
    return pressure * (1 - springback) - 2 / math.sqrt(3) * tube_yield * tube.log_ratio


def fit_compliance(tube: Cylinder, metal: Properties, sheet: Properties) -> float:
    """The interference strain per unit of contact pressure.

    It is Lame's, for a tube in an endless plate, which is stiffer than any ligament and so loses the most.
    """
    ring = (tube.outside_area + tube.bore_area) / tube.wall_area - metal.poisson_ratio
    return ring / metal.elastic_modulus + (1 + sheet.poisson_ratio) / sheet.elastic_modulus


def thermal_factor(
    tube: Cylinder, contact_pressure: float, loosening: float, metal: Properties, sheet: Properties
) -> float:
    """fT = (Po + PT) / Po, at most 1, where the hole's thermal strain exceeds the tube's by `loosening`."""
    if contact_pressure <= 0:
        return 0.0
    return min(max(1 - loosening / fit_compliance(tube, metal, sheet) / contact_pressure, 0.0), 1.0)


def friction_load(
    tube: Cylinder, contact_pressure: float, length: float, friction: float, metal: Properties, sheet: Properties
) -> float:
    """The pull at which a tube slips or yields.

    Axial stress s narrows the tube, and costs a contact pressure k s with k = nu / (E compliance). Along the joint
    A ds = friction x perimeter x (p - k s) dx, whose integral this is.
    """
    loss = metal.poisson_ratio / metal.elastic_modulus / fit_compliance(tube, metal, sheet)
    grip = friction * 2 * math.pi * tube.outer_radius * length / tube.wall_area
    stress = max(contact_pressure, 0.0) * (-math.expm1(-loss * grip) / loss if loss else grip)
    return tube.wall_area * min(stress, metal.yield_strength)


def is_seal_weld(joint: Joint, tube: Cylinder) -> bool:
    return joint.weld_size is not None and joint.weld_size < tube.thickness


def efficiency(joint: Joint, tube: Cylinder, expanded_length: float, yield_ratio: float, thermal: float) -> float:
    """Lmax / (At Sa). A weld of no given size is taken as at least one wall thick, but not 1.4."""
    if joint.efficiency is not None:
        return joint.efficiency
    grooves = min(joint.grooves, 2)
    length = 1.0 if grooves and expanded_length else min(expanded_length / (2 * tube.outer_radius), 1.0)
    grip = length * min(yield_ratio, 1.0) * thermal
    expansion_alone = grip * _EXPANDED[grooves][joint.tested]
    if joint.type == "expanded":
        return expansion_alone
    if joint.weld_size is not None and joint.weld_size >= 1.4 * tube.thickness * (1 - 1e-9):
        return _FULL_WELD[joint.tested]
    weld = _SMALL_WELD[joint.tested]
    if is_seal_weld(joint, tube):  # outside the table: it earns its share of the throat
        return max(weld * (joint.weld_size or 0) / tube.thickness, expansion_alone)
    return max(weld, grip * _WELDED_AND_EXPANDED[grooves][joint.tested])


def least_thickness(tube_diameter: float) -> float:
    """TEMA C-7.131, after corrosion: 3/4 of the diameter up to 1 in, then its table, then its last ratio."""
    if tube_diameter > 50.8:
        return tube_diameter * 31.75 / 50.8
    return float(np.interp(tube_diameter, [0, 25.4, 31.75, 38.1, 50.8], [0, 19.05, 22.225, 25.4, 31.75]))
