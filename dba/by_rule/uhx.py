"""Every UHX criterion on one design, for each load case, corroded and new."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

from dba import criteria
from dba.analyses.bundle_strength import joint_efficiency
from dba.by_rule.shared import NotComputedError, at_end, thermal_mismatch
from dba.criteria import Criterion
from dba.findings import Finding, Where
from dba.formulas import buckling
from dba.formulas.stress_limits import range_limit
from dba.formulas.uhx import fixed, floating, stayed_plate, u_tube
from dba.formulas.uhx.edge import Edge, EdgeSupport, Response
from dba.formulas.uhx.perforated_plate import EFFICIENCY_RANGE, Plate, effective_constants
from dba.rolling.responses import metals
from dba.zones import PERFORATED, RIM, TUBE_JOINT, TUBES, junction
from exchanger.case import Case
from exchanger.design.bolting import gaskets, has_operating_loads, whole_load, with_bolt_loads
from exchanger.design.dimensions import Dimensions, dimensions, sheet_diameter, tube_section
from exchanger.design.ends import at_both_ends, each_end, head_type
from exchanger.design.load_cases import Combination, assessed_load_cases, bolt_load, combinations, metals_in
from exchanger.design.materials import Part, Properties
from exchanger.design.tube_field import lane_length
from exchanger.tables.loads import LoadCase

_SHEAR_LIMIT, _JUNCTION_LIMIT = 0.8, 1.5  # times S
_BENDING_LIMITS = {12: u_tube.BENDING_LIMIT, 13: stayed_plate.BENDING_LIMIT, 14: stayed_plate.BENDING_LIMIT}  # times S
_BAND_LENGTH = 1.8  # times sqrt(D t), for a band to count at the junction

_LEAST_SOFTENING = 0.6  # UHX-13.7; below it, the junction fails
_FLANGE_COEFFICIENT = 1.9  # UHX-9.5


@dataclass(frozen=True)
class RuleSheet:
    """One end of the exchanger in the terms of Part UHX, new or corroded, at one load case's temperatures."""

    case: Case
    load_case: LoadCase
    corroded: bool
    w_star: float | None = None
    """The bolt load, in N; by default the whole of it."""

    @cached_property
    def size(self) -> Dimensions:
        """The dimensions with no partition groove, which the code counts in the bending stress alone."""
        ungrooved = self.case.tubesheet.model_copy(update={"partition_groove_depth": 0.0})
        return dimensions(self.case.model_copy(update={"tubesheet": ungrooved}), corroded=self.corroded)

    @cached_property
    def metals(self) -> dict[Part, Properties]:
        return metals_in(self.case, self.load_case)

    @cached_property
    def plate(self) -> Plate:
        """The equivalent plate of UHX-11.5.1, with mu* = 1 - d* / p*. Raises `NotComputedError` beyond the charts."""
        tubes, size = self.case.tubes, self.size
        tube, sheet = metals(self.case, self.metals["tubesheet"].temperature)
        credit = size.expanded_length / size.thickness * tube.elastic_modulus / sheet.elastic_modulus
        effective_hole = tubes.outer_diameter - 2 * tubes.wall * min(
            credit * tube.allowable_stress / sheet.allowable_stress, 1
        )
        lane_area = min((tubes.lane_width or 0.0) * lane_length(tubes), 4 * tubes.outer_tube_limit * tubes.pitch)
        tubed_share = 1 - 4 * lane_area / (math.pi * tubes.outer_tube_limit**2)
        efficiency = 1 - effective_hole * math.sqrt(max(tubed_share, 0)) / tubes.pitch
        if not EFFICIENCY_RANGE[0] <= efficiency <= EFFICIENCY_RANGE[1]:
            low, high = EFFICIENCY_RANGE
            raise NotComputedError(f"its charts hold for a mu* of {low} to {high}, and this sheet has {efficiency:.2f}")
        modulus_ratio, poisson = effective_constants(tubes.pattern, efficiency, size.thickness / tubes.pitch)
        radii, modulus = (tubes.outer_tube_limit / 2, sheet_diameter(self.case) / 2), sheet.elastic_modulus
        bare_efficiency = 1 - tubes.outer_diameter / tubes.pitch
        return Plate(size.thickness, *radii, modulus, modulus_ratio * modulus, poisson, bare_efficiency, efficiency)

    @cached_property
    def edge(self) -> Edge:
        """The plate with its rim, cylinders or gaskets, and bolts. A long enough band takes the shell's place.

        A floating sheet has no shell, and a_s = a_c. If it is internally sealed, both are its own radius: UHX-14.5.1.
        """
        size, band, sides = self.size, self.size.band, []
        band_counts = band and size.band_length >= _BAND_LENGTH * math.sqrt(2 * band.inner_radius * band.thickness)
        for wall, gasket, metal in (
            (band if band and band_counts else size.shell, size.shell_gasket, self.metals["shell"]),
            (size.channel, size.channel_gasket, self.metals["channel"]),
        ):
            joined = EdgeSupport(wall.inner_radius, wall, metal.elastic_modulus, metal.poisson_ratio)
            sides.append(EdgeSupport(gasket.diameter / 2) if gasket else joined)
        shell, channel = (size.edge_radius if side.wall else side.radius for side in sides)
        if size.floating:
            head = EdgeSupport(self.plate.edge_radius) if size.floating == "internally-sealed" else sides[1]
            sides = [EdgeSupport(head.radius), head]
        load = whole_load(self.case) if self.w_star is None else self.w_star
        return Edge(self.plate, sides[0], sides[1], (channel - shell) / self.plate.radius * load / (2 * math.pi))

    @cached_property
    def stays(self) -> stayed_plate.Stays:
        tubes, metal = self.case.tubes, self.metals["tubes"]
        elastic = metal.elastic_modulus, metal.poisson_ratio
        return stayed_plate.Stays(tubes.count, tube_section(tubes), *elastic, 2 * self.size.shell_length)

    @cached_property
    def shell_spring(self) -> fixed.ShellSpring:
        """The shell in series with its bands, and any expansion joint."""
        size, metal, banded = self.size, self.metals["shell"], 2 * self.size.band_length
        flexibility = (self.stays.length - banded) / size.shell.wall_area + banded / (size.band or size.shell).wall_area
        spring = fixed.ShellSpring(size.shell, metal.elastic_modulus / flexibility, metal.poisson_ratio)
        if joint := self.case.expansion_joint:
            return spring._replace(joint_stiffness=joint.stiffness, joint_radius=joint.inner_diameter / 2)
        return spring

    @cached_property
    def _stayed(self) -> stayed_plate.StayedPlate:
        return stayed_plate.StayedPlate(self.edge, self.stays)

    def respond(self, combination: Combination, edge: Edge | None = None) -> Response:
        """The response to one combination, by UHX-12, 13 or 14. `edge` replaces the sheet's own, to soften it."""
        built, pressures = self.case.built_as, (combination.tube_pressure, combination.shell_pressure)
        if not built.tubes_stay_sheet:
            return u_tube.respond(edge or self.edge, *pressures)
        sheet = stayed_plate.StayedPlate(edge, self.stays) if edge else self._stayed
        if built.has_floating_head:
            return sheet.respond(*pressures, floating.effective_pressure(sheet, head_type(self.case), *pressures))
        mismatch = thermal_mismatch(self.case, self.load_case) * self.stays.length if combination.thermal else 0.0
        return sheet.respond(*pressures, fixed.effective_pressure(sheet, self.shell_spring, *pressures, mismatch))

    def shell_force(self, combination: Combination, response: Response) -> float:
        """The shell's axial force, in N, by UHX-13.5.10. Tension is positive."""
        inside, outside = combination.tube_pressure, combination.shell_pressure
        field, shell = self.plate.radius**2, self.edge.shell.radius**2
        return math.pi * (field * response.effective_pressure + (shell - field) * (outside - inside) + shell * inside)

    def junction_stresses(self, combination: Combination, response: Response) -> dict[Part, tuple[float, float]]:
        """The membrane and the bending stress of each integral cylinder at the sheet, in MPa."""
        edge, thickness, stresses = self.edge, self.plate.thickness, dict[Part, tuple[float, float]]()
        if wall := edge.shell.wall:
            bending = edge.shell.bending_stress(combination.shell_pressure, response.rotation, thickness)
            stresses["shell"] = self.shell_force(combination, response) / wall.wall_area, bending
        if wall := edge.channel.wall:
            bending = edge.channel.bending_stress(combination.tube_pressure, -response.rotation, thickness)
            stresses["channel"] = combination.tube_pressure * wall.bore_area / wall.wall_area, bending
        return stresses

    def _range_limit(self, part: Part) -> float:
        return range_limit(self.metals[part], self.case.factors.stress_range)

    def _softening(self, part: Part, membrane: float, bending: float) -> float:
        """The factor on the modulus of a cylinder that yields at the junction.

        It is that of UHX-13.7, which UHX-14 shares, and for U-tubes the third option of UHX-12.5.11.
        """
        metal, total = self.metals[part], abs(membrane) + abs(bending)
        if total <= _JUNCTION_LIMIT * metal.allowable_stress:
            return 1.0
        if self.case.built_as.uhx_part == 12:
            return math.sqrt(_JUNCTION_LIMIT * metal.allowable_stress / total)
        strength = min(metal.yield_strength, self._range_limit(part) / 2)
        return min(max(1.4 - 0.4 * abs(bending) / strength, _LEAST_SOFTENING), 1.0)

    def findings(self, combination: Combination) -> Iterator[Finding]:
        """Every criterion under one combination: the junctions, the sheet's bending and shear, and any stays."""
        case, plate, sheet = self.case, self.plate, self.metals["tubesheet"]
        clause = f"ASME VIII-1 UHX-{case.built_as.uhx_part}"

        def finding(criterion: Criterion, zone: str, value: float, limit: float, unit: str = "MPa") -> Finding:
            where = Where.under(combination, self.corroded, zone)
            return Finding(criterion, abs(value), limit, unit, clause, where)

        response = self.respond(combination)
        junctions = self.junction_stresses(combination, response)
        for part, stresses in junctions.items():
            yield finding(criteria.JUNCTION_STRESS, junction(part), sum(map(abs, stresses)), self._range_limit(part))
        if combination.has_secondary_load:
            yield finding(
                criteria.SHEET_BENDING, PERFORATED, response.bending_stress(plate, 0), self._range_limit("tubesheet")
            )
        else:
            corrosion = case.corrosion.tube_side if self.corroded else 0.0
            groove = max(case.tubesheet.partition_groove_depth - corrosion, 0)
            softenings = {part: self._softening(part, *stresses) for part, stresses in junctions.items()}
            limit = _BENDING_LIMITS[case.built_as.uhx_part] * sheet.allowable_stress
            yield finding(criteria.SHEET_BENDING, PERFORATED, response.bending_stress(plate, groove), limit)
            if min(softenings.values(), default=1.0) < 1:
                shell = replace(self.edge.shell, softening=softenings.get("shell", 1))
                channel = replace(self.edge.channel, softening=softenings.get("channel", 1))
                softened = self.respond(combination, replace(self.edge, shell=shell, channel=channel))
                yield finding(criteria.SOFTENED_BENDING, PERFORATED, softened.bending_stress(plate, groove), limit)
        yield finding(
            criteria.SHEET_SHEAR, PERFORATED, response.shear_stress(plate), _SHEAR_LIMIT * sheet.allowable_stress
        )
        if response.tube_stresses:
            for criterion, zone, value, limit, unit in self._stay_criteria(combination, response):
                yield finding(criterion, zone, value, limit, unit)

    def _stay_criteria(
        self, combination: Combination, response: Response
    ) -> Iterator[tuple[Criterion, str, float, float, str]]:
        """Criterion, zone, value, limit and unit, for straight tubes, their joints and a fixed exchanger's shell."""
        case, tube, shell = self.case, self.metals["tubes"], self.metals["shell"]
        section, stresses = tube_section(case.tubes), response.tube_stresses or (0.0,)
        largest = max(map(abs, stresses))
        limit = tube.allowable_stress * (case.factors.thermal_tube_stress if combination.has_secondary_load else 1)
        yield criteria.AXIAL_STRESS, TUBES, largest, limit, "MPa"
        euler = buckling.euler_stress(section, case.tubes.unsupported_span, tube.elastic_modulus)
        critical = buckling.column_stress(euler, tube.yield_strength) / response.buckling_factor
        yield criteria.BUCKLING_STRESS, TUBES, min(*stresses, 0), min(critical, tube.allowable_stress), "MPa"
        efficiency = joint_efficiency(case, self.metals["tubesheet"].temperature, self.size.expanded_length)
        yield criteria.JOINT_LOAD, TUBE_JOINT, largest * section.wall_area, efficiency * limit * section.wall_area, "N"
        if not case.built_as.shell_restrains_tubes:
            return
        stress = self.shell_force(combination, response) / self.size.shell.wall_area
        yield (
            criteria.AXIAL_STRESS,
            "shell",
            stress,
            self._range_limit("shell") if combination.has_secondary_load else shell.allowable_stress,
            "MPa",
        )

    def flange_findings(self) -> Iterator[Finding]:
        """The bending stress 1.9 W hG / (G h^2) in an extension through which the bolts pass, against S: UHX-9.5."""
        given = [each for each in (self.size.shell_gasket, self.size.channel_gasket) if each]
        if len(given) == 1:
            arm = max(self.size.edge_radius - given[0].diameter / 2, 0)
            stress = _FLANGE_COEFFICIENT * whole_load(self.case) * arm / (given[0].diameter * self.plate.thickness**2)
            where = Where(RIM, "flanged extension", self.load_case.name, "bolt load", self.corroded)
            yield Finding(
                criteria.SHEET_BENDING,
                stress,
                self.metals["tubesheet"].allowable_stress,
                "MPa",
                "ASME VIII-1 UHX-9",
                where,
            )


def _is_a_case_of_the_rule(case: Case, combination: Combination) -> bool:
    """UHX-12 has design cases alone, as has UHX-14 with no radial mismatch. The bolts never relax below W*."""
    if combination.has_secondary_load:
        return case.built_as.shell_restrains_tubes
    if combination.bolts != "relaxed" or not gaskets(case):
        return True
    return has_operating_loads(case) and not bolt_load(case, replace(combination, bolts="operating"))


def _of_an_end(case: Case) -> Iterator[Finding]:
    for corroded in (True, False) if case.corrosion.tube_side or case.corrosion.shell_side else (False,):
        for load_case in assessed_load_cases(case.with_load_cases(tests=False)):
            sheet_with = cache(partial(RuleSheet, case, load_case, corroded))
            yield from sheet_with(whole_load(case)).flange_findings()
            for combination in combinations(case, load_case):
                if _is_a_case_of_the_rule(case, combination):
                    yield from sheet_with(bolt_load(case, combination)).findings(combination)


def uhx_findings(case: Case) -> Iterator[Finding]:
    """Every UHX criterion under every combination, corroded and new. Of two unlike sheets, each is solved alone.

    The bolts have W* of Table UHX-8.1, or their whole load where Wm1 is not known. A combination with primary loads
    alone has the limits of a design case. Raises `NotComputedError` for a knuckle, a kettle, and beyond the charts.
    """
    if case.tubesheet.knuckle_radius:
        raise NotComputedError("it does not cover a knuckle")
    if case.shell.kettle and case.built_as.shell_restrains_tubes:
        raise NotComputedError("UHX-13.10, for a kettle between fixed sheets, is not implemented")
    ends = each_end(at_both_ends(case, with_bolt_loads))
    return (finding for end in ends for finding in at_end(end, _of_an_end(end)))
