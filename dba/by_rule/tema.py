"""Every TEMA criterion on one design, for each load case, corroded and new."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from dba import criteria
from dba.analyses.bundle_strength import joint_efficiency
from dba.by_rule.shared import NotComputedError, at_end, thermal_mismatch
from dba.criteria import Criterion
from dba.findings import Finding, Where
from dba.formulas import buckling, tema
from dba.formulas.joints import least_thickness
from dba.formulas.tema import Support
from dba.zones import PERFORATED, RIM, TUBE_JOINT, TUBES
from exchanger.case import Case
from exchanger.design.bolting import gaskets, operating_load, whole_load, with_bolt_loads
from exchanger.design.courses import kettle_section
from exchanger.design.dimensions import (
    Cylinder,
    Dimensions,
    corroded_and_new,
    dimensions,
    sheet_diameter,
    tube_section,
)
from exchanger.design.ends import at_both_ends, each_end, head_type, other_end
from exchanger.design.load_cases import Bolts, Combination, assessed_load_cases, combinations, metals_in
from exchanger.design.materials import Part, Properties
from exchanger.tables.loads import LoadCase

_WITH_THERMAL_LOAD = 0.5  # of the pressure on the sheet: RCB-7.163


def _shell_stiffening(case: Case, size: Dimensions) -> float:
    """The shell's axial stiffness over that of a plain one. Its lengths are in series, a cone at its mean diameter."""
    length, plain = 2 * size.shell_length, size.shell.wall_area
    lengths_and_areas = [(2 * size.band_length, size.band.wall_area)] if size.band else []
    if kettle := case.shell.kettle:
        large = kettle_section(case, kettle, size)
        cone = math.pi * large.thickness * sum(each.inner_radius + each.thickness / 2 for each in (large, size.shell))
        between_cones = max(length - 2 * (kettle.port_length + kettle.cone_length), 0.0)
        lengths_and_areas += [(2 * kettle.cone_length, cone), (between_cones, large.wall_area)]
    return length / (length + sum(part * (plain / area - 1) for part, area in lengths_and_areas))


@dataclass(frozen=True)
class TemaSheet:
    """One end of the exchanger in TEMA's terms, new or corroded, at one load case's temperatures.

    The pressure on the sheet is positive from the tube side.
    """

    case: Case
    load_case: LoadCase
    size: Dimensions

    @cached_property
    def metals(self) -> dict[Part, Properties]:
        return metals_in(self.case, self.load_case)

    @cached_property
    def _walls(self) -> dict[str, Cylinder]:
        return {"shell": self.size.band or self.size.shell, "channel": self.size.channel}

    @cached_property
    def supports(self) -> dict[str, Support]:
        """G and F for a pressure in the "shell" and in the "channel": RCB-7.132.

        A fixed sheet has the shell's bore for both. A floating sheet has the stationary one's G, and no clamping.
        """
        built = self.case.built_as
        if self.size.floating:
            front = other_end(self.case)
            stationary = TemaSheet(front, self.load_case, dimensions(front, corroded=self.size.corroded))
            return {part: Support.of(each.diameter, is_stayed=True) for part, each in stationary.supports.items()}
        supports = {}
        for part, wall in self._walls.items():
            gasket = gaskets(self.case).get(part)
            diameter = gasket.diameter if gasket and not built.shell_restrains_tubes else 2 * wall.inner_radius
            supports[part] = Support.of(diameter, 0.0 if gasket else wall.thickness, is_stayed=built.tubes_stay_sheet)
        return dict.fromkeys(supports, supports["shell"]) if built.shell_restrains_tubes else supports

    @cached_property
    def flanged_side(self) -> str | None:
        """The part, "shell" or "channel", whose bolts bend the sheet; None if no bolts do."""
        if len(gasketed := gaskets(self.case)) != 1:
            return None
        ((part, gasket),) = gasketed.items()
        return part if self.size.edge_radius > gasket.diameter / 2 else None

    def flange_moments(self, part: str, pressure: float) -> tuple[float, float]:
        """M1 at this pressure inside the part's gasket, and M2 at seating, in N mm: ASME VIII-1 2-6.

        The thrust is carried by the cylinder on the sheet's other side. Where Wm1 is not known, the bolts have W.
        """
        circle, gasket_radius = self.size.edge_radius, gaskets(self.case)[part].diameter / 2
        arm, whole = circle - gasket_radius, whole_load(self.case)
        thrust = math.pi * gasket_radius**2 * pressure
        operating = max(operating_load(self.case, part) or whole, thrust) * arm
        if not self.size.floating:
            wall = self._walls["shell" if part == "channel" else "channel"]
            on_bore, inset = wall.bore_area * pressure, gasket_radius - wall.inner_radius
            operating += on_bore * (inset - wall.thickness / 2) + (thrust - on_bore) * inset / 2
        return max(operating, 0.0), whole * arm

    @cached_property
    def fixed(self) -> tema.FixedSheet:
        case, size, moduli = self.case, self.size, {part: each.elastic_modulus for part, each in self.metals.items()}
        sheet = tema.FixedSheet(
            size.thickness,
            moduli["tubesheet"],
            self.supports["shell"].clamping,
            2 * size.shell_length,
            case.tubes.count,
            tube_section(case.tubes),
            moduli["tubes"],
            size.shell,
            moduli["shell"] * _shell_stiffening(case, size),
        )
        if joint := case.expansion_joint:
            return replace(sheet, joint_stiffness=joint.stiffness, joint_radius=joint.inner_diameter / 2)
        return sheet

    @cached_property
    def _field_diameter(self) -> float:
        """DL, through the outermost tubes' centres."""
        return self.case.tubes.outer_tube_limit - self.case.tubes.outer_diameter

    def _pressures(self, combination: Combination, mismatch: float, support: Support) -> tuple[float, float]:
        """P for bending and for shear, without the bolts: RCB-7.132, 7.14 and 7.16."""
        built, inside, outside = self.case.built_as, combination.tube_pressure, combination.shell_pressure
        pressure = inside - outside
        if built.shell_restrains_tubes:
            by_tubes, by_shell, by_heat = self.fixed.effective_pressures(inside, outside, mismatch)
            pressure = by_tubes - by_shell + by_heat
        elif built.has_floating_head and head_type(self.case) == "externally-sealed":
            floating = self.case if self.size.floating else other_end(self.case)
            bending, shear = tema.packed_head_factors(sheet_diameter(floating), self._field_diameter, support)
            return inside + bending * outside, inside + shear * outside
        elif self.size.floating == "internally-sealed":
            pressure = inside - min(outside, 0.0)
        return pressure, pressure

    def _thicknesses(self, combination: Combination, mismatch: float) -> Iterator[tuple[Criterion, str, float, str]]:
        """Criterion, zone, the thickness that it needs, and its paragraph."""
        built, tubes, allowable = self.case.built_as, self.case.tubes, self.metals["tubesheet"].allowable_stress
        inside, outside = combination.tube_pressure, combination.shell_pressure
        pitch_ratio = tubes.pitch / tubes.outer_diameter
        efficiency = tema.mean_efficiency(tubes.pattern, pitch_ratio)
        support = self.supports["channel" if inside > max(outside, 0) or not outside else "shell"]
        bending, shear = self._pressures(combination, mismatch, support)
        if part := self.flanged_side:
            sign, inside_gasket = (1, inside) if part == "channel" else (-1, outside)
            operating, seating = self.flange_moments(part, max(inside_gasket, 0.0)) if combination.bolted else (0, 0)
            outer, larger = sheet_diameter(self.case), max(operating, seating)
            if not built.tubes_stay_sheet:
                bending, extension = tema.u_tube_extension(
                    sign * bending, larger, allowable, support, outer, efficiency
                )
                yield criteria.THICKNESS_FOR_FLANGE, RIM, extension, "7.1342"
            elif combination.bolted:
                if self.size.floating:
                    support = Support.of(gaskets(self.case)[part].diameter, is_stayed=True)
                if self.size.floating or built.shell_restrains_tubes:
                    bending += sign * tema.bolting_pressure(operating if inside_gasket > 0 else seating, support)
                root = support.diameter if self.size.floating else self.supports[part].diameter
                yield (
                    criteria.THICKNESS_FOR_FLANGE,
                    RIM,
                    tema.extension_thickness(larger, allowable, root, outer),
                    "7.1341",
                )
        share = _WITH_THERMAL_LOAD if combination.thermal else 1.0
        for_bending = tema.bending_thickness(share * bending, allowable, support, efficiency)
        for_shear = tema.shear_thickness(share * shear, allowable, self._field_diameter, pitch_ratio)
        yield criteria.THICKNESS_FOR_BENDING, PERFORATED, for_bending, "7.132"
        yield criteria.THICKNESS_FOR_SHEAR, PERFORATED, for_shear, "7.133"

    @cached_property
    def _joint_efficiency(self) -> float:
        return joint_efficiency(self.case, self.metals["tubesheet"].temperature, self.size.expanded_length)

    def _stay_criteria(
        self, combination: Combination, mismatch: float
    ) -> Iterator[tuple[Criterion, str, float, float, str, str]]:
        """Criterion, zone, value, limit, unit and paragraph, for the shell, tubes and joints of a fixed exchanger."""
        fixed, tube, shell = self.fixed, self.metals["tubes"], self.metals["shell"]
        in_shell, in_tubes = fixed.axial_stresses(combination.tube_pressure, combination.shell_pressure, mismatch)
        yield criteria.AXIAL_STRESS, "shell", abs(in_shell), shell.allowable_stress, "MPa", "7.22"
        limit = buckling.allowable_shell_compression(fixed.shell, shell.elastic_modulus, shell.yield_strength)
        yield criteria.BUCKLING_STRESS, "shell", max(-in_shell, 0), limit, "MPa", "7.22"
        yield criteria.AXIAL_STRESS, TUBES, abs(in_tubes), tube.allowable_stress, "MPa", "7.23"
        euler = buckling.euler_stress(fixed.tube, self.case.tubes.unsupported_span, tube.elastic_modulus)
        limit = buckling.column_stress(euler, tube.yield_strength) / buckling.safety_factor(fixed.peak_factor, 1.0)
        yield criteria.BUCKLING_STRESS, TUBES, max(-in_tubes, 0), min(limit, tube.allowable_stress), "MPa", "7.24"
        if not combination.thermal:
            area = fixed.tube.wall_area
            limit = self._joint_efficiency * tube.allowable_stress * area
            yield criteria.JOINT_LOAD, TUBE_JOINT, abs(in_tubes) * area, limit, "N", "7.25"

    def findings(self, combination: Combination, mismatch: float = 0.0) -> Iterator[Finding]:
        """Every criterion under one combination. `mismatch` is the tubes' free thermal strain less the shell's."""
        size = self.size
        for criterion, zone, needed, paragraph in self._thicknesses(combination, mismatch):
            where = Where.under(combination, size.corroded, zone, "flanged extension" if zone == RIM else "")
            if needed:
                yield Finding(criterion, size.thickness, needed, "mm", f"TEMA RCB-{paragraph}", where, is_capacity=True)
        if self.case.built_as.shell_restrains_tubes and not combination.bolted:
            for criterion, zone, value, limit, unit, paragraph in self._stay_criteria(combination, mismatch):
                where = Where.under(combination, size.corroded, zone)
                yield Finding(criterion, value, limit, unit, f"TEMA RCB-{paragraph}", where)


def _of_an_end(case: Case) -> Iterator[Finding]:
    """TEMA's lists of pressures are the sums of each side's, the bolts' and the thermal one, with or without each.

    A design pressure meets the temperatures of every operating case.
    """
    operating = [each for each in case.load_cases if each.kind == "operating" and case.built_as.shell_restrains_tubes]
    mismatches = {each.name: mismatch for each in operating if (mismatch := thermal_mismatch(case, each))}
    for load_case in assessed_load_cases(case):
        loaded = ((each.tube_pressure, each.shell_pressure) for each in combinations(case, load_case))
        pairs = dict.fromkeys([*loaded, (0.0, 0.0)])
        heated = [name for name in mismatches if load_case.kind == "design" or name == load_case.name]
        for size in corroded_and_new(case):
            sheet = TemaSheet(case, load_case, size)
            bolt_states: list[Bolts] = ["relaxed", "whole"] if sheet.flanged_side else ["relaxed"]
            for (inside, outside), bolts, name in itertools.product(pairs, bolt_states, ["", *heated]):
                combination = Combination(load_case, inside, outside, bool(name), bolts)
                if not (combination.is_mechanical or name):
                    continue
                for finding in sheet.findings(combination, mismatches.get(name, 0.0)):
                    if name not in ("", load_case.name):
                        both = f"{load_case.name} with the temperatures of {name}"
                        finding = replace(finding, where=replace(finding.where, load_case=both))
                    yield finding


def tema_findings(case: Case) -> Iterator[Finding]:
    """Every TEMA criterion on each sheet, corroded and new. Raises `NotComputedError` for a knuckle or no load."""
    if case.tubesheet.knuckle_radius:
        raise NotComputedError("it does not cover a knuckle")
    ends = each_end(at_both_ends(case, with_bolt_loads).with_load_cases(tests=False))
    findings = (finding for end in ends for finding in at_end(end, _of_an_end(end)))
    if (first := next(findings, None)) is None:
        raise NotComputedError("no load case has a pressure")
    yield first
    yield from findings
    if case.expanded_length:
        remaining = case.tubesheet.thickness - case.corrosion.tube_side - case.corrosion.shell_side
        least, where = least_thickness(case.tubes.outer_diameter), Where("tubesheet", "tubesheet")
        yield Finding(criteria.THICKNESS_FOR_EXPANDING, remaining, least, "mm", "TEMA C-7.131", where, True)
