"""What one tube and its joint can carry, at a load case's temperatures."""

import math

from dba.rolling.analyses import metals
from dba.rolling.as_rolled import as_rolled
from dba.rules import buckling, joints
from exchanger.case import JointCase
from exchanger.dimensions import tube_section
from fe_backend.axisymmetric.model import ExchangerModel
from fe_backend.model import TubeCaps


def thermal_grip(case: JointCase, temperature: float) -> float:
    """The share of an expansion's contact pressure that is left at the sheet's temperature."""
    section = tube_section(case.tubes)
    (cold_tube, cold_sheet), (tube, sheet) = metals(case), metals(case, temperature)
    loosening = (sheet.free_strain - cold_sheet.free_strain) - (tube.free_strain - cold_tube.free_strain)
    if loosening <= 0:
        return 1.0
    # Where nothing is known, the tube is taken as expanded at a pressure of the sheet's yield strength.
    contact = case.joint.contact_pressure or joints.residual_contact_pressure(
        section, cold_tube.yield_strength, cold_sheet.yield_strength
    )
    return joints.thermal_factor(section, contact, loosening, tube, sheet)


def yield_ratio(case: JointCase, temperature: float) -> float:
    tube, sheet = metals(case, temperature)
    return sheet.yield_strength / tube.yield_strength


def joint_efficiency(case: JointCase, temperature: float, expanded_length: float) -> float:
    ratio, grip = yield_ratio(case, temperature), thermal_grip(case, temperature)
    return joints.efficiency(case.joint, tube_section(case.tubes), expanded_length, ratio, grip)


def euler_stress(exchanger: ExchangerModel) -> float:
    tubes = exchanger.case.tubes
    return buckling.euler_stress(
        tube_section(tubes), tubes.unsupported_span, exchanger.properties["tubes"].elastic_modulus
    )


def tube_caps(exchanger: ExchangerModel, strength: float) -> TubeCaps:
    """Buckling and pull-out, for an analysis in which the tubes first yield at `strength`."""
    area, euler = tube_section(exchanger.case.tubes).wall_area, euler_stress(exchanger)
    pull_out = math.inf
    if exchanger.case.joint.type == "expanded":
        length, temperature = exchanger.layout.dimensions.expanded_length, exchanger.temperatures.tubesheet
        computed = (grip.pull_out_load(length, temperature) for grip in as_rolled(exchanger.case))
        pull_out = min([joint_efficiency(exchanger.case, temperature, length) * area * strength, *computed])
    strength = min(strength, exchanger.properties["tubes"].yield_strength)
    if buckling.is_stocky(euler, strength):
        return TubeCaps(pull_out_load=pull_out)
    return TubeCaps(euler * area, buckling.column_factor(euler, strength), strength, pull_out)
