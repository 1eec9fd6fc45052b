"""A fixed exchanger with beams for tubes in CalculiX, beside our springs: under its weight, and at the bundle's peak.

Both models have the same sheets, shell and channels, of the material that CalculiX can be given. Here each ring of
tubes is an elastic-plastic strip from sheet to sheet, with the ring's E A and E I. Its ends move and turn with the
sheets, and each baffle holds it sideways. It carries the effective force, so the pressures act on the sheets alone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import WIDE_RIM_REACTOR, print_head, print_row
from dba.analyses.buckling_peak import brittle_collapse
from dba.analyses.bundle_strength import beam_column
from dba.analyses.collapse import Collapse, Idealization
from dba.analyses.elastic import ElasticState
from dba.analyses.meshed_design import MeshedDesign
from dba.analyses.weight import under_weight
from dba.checks.collapse import Route, limit_route
from exchanger.design.dimensions import dimensions, tube_section
from exchanger.design.load_cases import Combination, pressure_combinations
from exchanger.design.mass import bundle_weight, weight_at_a_sheet
from exchanger.reading.case_file import read_case
from fe_backend.arrays import Array, Indices
from fe_backend.exchanger_models.axisymmetric.lines import Density
from fe_backend.exchanger_models.axisymmetric.model import ExchangerModel
from fe_backend.exchanger_models.axisymmetric.ring_loads import AXIAL, RADIAL, nodal_shares, spread
from fe_backend.grid import BOTTOM, TOP, make_grid, sides_of
from fe_backend.materials import Elasticity, FlowCurve
from fe_backend.model import Load, Model
from fe_backend.protocol import BUNDLED, NotConvergedError, get_backend
from fe_backend.solvers.batch.deck import (
    MICROSTRAIN,
    STRAIN_AS_TEMPERATURE,
    Deck,
    DeckMaterial,
    ElementSet,
    Equation,
    Spring,
    Step,
)
from fe_backend.solvers.batch.rising_load import factor_at
from fe_backend.solvers.batch.substitute import substituted
from fe_backend.solvers.batch.translation import Translation
from fe_backend.solvers.calculix.program import Calculix
from fe_backend.solvers.calculix.writer import WEDGES

DATA_SHEETS = WIDE_RIM_REACTOR.parent / "data-sheets"
VERTICAL = DATA_SHEETS / "vertical.toml"
THICKNESSES = (6.5, 8, 14)  # mm; the rim's hinges govern the first two, and the tubes' bending the last
CLEARANCE = 0.8  # mm

# Each tube length holds two end spans of `END_SPAN`, and an odd number of whole spans between them.
BUCKLING = {
    "wide-rim reactor": (WIDE_RIM_REACTOR, {"tubesheet.thickness": 49, "tubes.length": 3.5 * 1400}),
    "duplex": (DATA_SHEETS / "duplex.toml", {"tubesheet.thickness": 80, "tubes.length": 7.5 * 706}),
}
PEAKS = (("wide-rim reactor", None, 1), ("wide-rim reactor", "upset", -1), ("duplex", None, -1))
NO_ALLOWANCE = {"factors.tube_force_allowance": 1}

COARSE = Density(coarseness=1.5, sheet_rows=2)
END_SPAN = 1 / 0.8  # times `unsupported_span`: the longest that UHX-13.5.9 allows from a sheet to the first baffle
NARROWEST_RING = 0.1  # pitches
SECTION_SHARES = np.array([1, 4, 2, 4, 1]) / 12  # of an even load on two quadratic elements
STIFF = 1e7  # N/mm
LEVELS = (0.5, 0.7, 0.8, 0.9, 0.95, 1, 1.04, 1.08, 1.12, 1.16, 1.2, 1.25, 1.3)  # of the factor that is expected
SMALLEST_INCREMENT = 0.3  # of a step, so that each is cut back once


class Substituted(Idealization):
    """Gives the bundled solver the tube field that CalculiX is given."""

    def model(self, exchanger: ExchangerModel, **options: bool) -> Model:
        return substituted(super().model(exchanger, **options))


@dataclass(frozen=True)
class Comparison:
    """One design with welded tubes under one combination, on the limit-load route."""

    meshed: MeshedDesign
    combination: Combination
    mismatch: ElasticState | None = None
    """The operating state whose thermal load comes first, in a horizontal unit."""

    @classmethod
    def of(cls, file: Path, changes: dict[str, Any], mismatch: str | None = None) -> "Comparison":
        """Under the first load case's tube pressure."""
        case = read_case(file, changes).with_load_cases(tests=False)
        meshed = MeshedDesign(case, dimensions(case, corroded=False), get_backend(BUNDLED), 1, density=COARSE)
        combination = next(each for each in pressure_combinations(case) if each.label == "tube pressure")
        return cls(meshed, combination, meshed.named_state(mismatch) if mismatch else None)

    @cached_property
    def exchanger(self) -> ExchangerModel:
        return self.meshed.exchanger(self.combination.load_case)

    @cached_property
    def route(self) -> Route:
        route = limit_route(self.meshed.case)
        return replace(route, ideal=Substituted(route.ideal.flow))

    def our_collapse(self) -> Collapse:
        """Where our load path ends, with buckling as the checks treat it."""
        return brittle_collapse(
            self.meshed.backend,
            self.exchanger,
            self.combination,
            self.route.ideal,
            mismatches=[self.mismatch] if self.mismatch else [],
            buckling_factor=self.meshed.case.factors.buckling_peak,
        )

    def our_sag(self) -> float:
        """Of the upper sheet's centre under the weight alone, in mm."""
        (solver,) = under_weight(self.exchanger)
        return -self.exchanger.deflection(solver.solve_elastic(self.exchanger.model(), [Load()])[0])


def _with_offsets(deck: Deck, offsets: dict[int, float]) -> Deck:
    """The deck with these nodes moved outwards by so many mm. They follow one that moves by 1 mm, on a spring."""
    mover, anchor = len(deck.nodes), len(deck.nodes) + 1
    return replace(
        deck,
        nodes=np.vstack([deck.nodes, np.zeros((2, 2))]),
        held=np.vstack([deck.held, [(mover, AXIAL), (anchor, AXIAL), (anchor, RADIAL)]]),
        equations=[*deck.equations, *([(node, RADIAL, 1.0), (mover, RADIAL, -by)] for node, by in offsets.items())],
        springs=[Spring(mover, anchor, RADIAL, STIFF)],
        steps=[
            Step(step.pressures, np.append(step.temperatures, [0, 0]), np.vstack([step.forces, [(STIFF, 0), (0, 0)]]))
            for step in deck.steps
        ],
    )


@dataclass(frozen=True)
class BeamModel:
    """The deck with beams. A horizontal unit ends at mid-length. A vertical one has a second sheet, with y reversed."""

    comparison: Comparison
    expected: float | None = None
    """The load factor whose hoop stress lowers the tubes' strength. With None, only the weight acts, elastically."""
    bow: float = 0.0
    """In mm, outwards in the first span, and by turns in the others. With a bow, displacements are large."""
    clearance: float = 0.0
    """In mm. The two baffles nearest to each sheet give way by this, in the sense in which a sag pushes them."""

    @property
    def exchanger(self) -> ExchangerModel:
        return self.comparison.exchanger

    @property
    def is_whole(self) -> bool:
        return self.exchanger.case.orientation == "vertical"

    @cached_property
    def supports(self) -> Array:
        """How far the sheets' welds and the baffles are from the first weld."""
        tubes = self.exchanger.case.tubes
        end = END_SPAN * tubes.unsupported_span
        inner_spans = math.ceil((tubes.length - 2 * end) / tubes.unsupported_span - 1e-6)
        return np.array([0, *np.linspace(end, tubes.length - end, inner_spans + 1), tubes.length])

    @cached_property
    def cuts(self) -> Array:
        """The same of the elements' ends, which are close at a sheet's hinge and where a span may buckle."""
        length, first = self.supports[-1], self.supports[1]
        along = np.linspace(0, len(self.supports) - 1, (len(self.supports) - 1) * self._per_span + 1)
        cuts = np.interp(along, np.arange(len(self.supports)), self.supports)
        near = first * np.array([0.01, 0.05] if self._per_span > 1 else [0.01, 0.05, 0.25])
        cuts = np.sort([*cuts, *near, *(length - near)])
        return cuts if self.is_whole else cuts[cuts < length / 2 + 1e-6]

    @property
    def _per_span(self) -> int:
        return 1 if not self.bow else 2 if self.is_whole else 8

    @cached_property
    def rings(self) -> list[slice]:
        """The columns of the tube field that each ring stands on."""
        meridian, edges = self.exchanger.meridian, [self.exchanger.meridian.field_columns]
        for column in reversed(range(edges[0])):
            if meridian.radii[edges[-1]] - meridian.radii[column] > NARROWEST_RING * self.exchanger.case.tubes.pitch:
                edges.append(column)
        return [slice(inner, outer) for outer, inner in pairwise(edges)]

    def _ties(self, ring: slice, nodes: Indices, offsets: Array, first_node: int, sign: int) -> list[Equation]:
        """A strip's end section stays plane, and follows the mean movement and rotation of the sheet over its ring."""
        meridian, thickness = self.exchanger.meridian, self.exchanger.meridian.dimensions.thickness
        welded, other = (
            [
                (first_node + node, share)
                for node, share in nodal_shares(meridian.mesh, sides_of(meridian.perforated[ring, row], side)).items()
                if share
            ]
            for row, side in ((-1, TOP), (0, BOTTOM))
        )
        equations = [[(nodes[2], RADIAL, 1.0), *((node, RADIAL, -share) for node, share in welded)]]
        for end_node, offset in zip(nodes, offsets, strict=True):
            terms = [(end_node, AXIAL, sign), *((node, AXIAL, -share) for node, share in welded)]
            for face, lever in ((welded, offset / thickness), (other, -offset / thickness)):
                terms += [(node, RADIAL, lever * share) for node, share in face if offset]
            equations.append(terms)
        return equations

    @cached_property
    def _load(self) -> Load:
        return self.exchanger.load_of(self.comparison.combination) if self.expected else Load()

    @cached_property
    def _translation(self) -> Translation:
        model = self.exchanger.model(self.comparison.route.ideal.flow if self.expected else None)
        return Translation(replace(model, bundle=None), [self._load])

    def _sheets(self) -> tuple[Deck, Step]:
        """All but the tubes, and its load at a factor of 1."""
        case, meridian = self.exchanger.case, self.exchanger.meridian
        half, step = self._translation.deck([]), self._translation.step(self._load)
        if not self.is_whole:
            return half, step
        weight, count = np.zeros_like(step.forces), len(half.nodes)
        own_weight = weight_at_a_sheet(case) - bundle_weight(case) / 2
        for node, direction, force in spread(meridian.mesh, sides_of(meridian.perforated[:, 0], BOTTOM), own_weight):
            weight[node, direction] = force
        whole = replace(
            half,
            nodes=np.vstack([half.nodes] * 2),
            parts=[*half.parts, *(replace(part, elements=part.elements + count) for part in half.parts)],
            held=np.vstack([half.held, half.held + np.array([count, 0])]),
            equations=[*half.equations, *([(n + count, d, c) for n, d, c in terms] for terms in half.equations)],
            faces=np.vstack([half.faces, half.faces + np.array([half.starts[-1], 0])]),
        )
        forces = np.vstack([step.forces - weight, step.forces + weight])
        return whole, Step(np.tile(step.pressures, 2), np.tile(step.temperatures, 2), forces)

    def _heat(self, node_count: int) -> Array:
        """The free strain of the thermal mismatch at each node, in millionths."""
        if not (state := self.comparison.mismatch):
            return np.zeros(node_count)
        in_tubes = state.exchanger.thermal_strain("tubes", state.exchanger.expansion_temperatures.tubes) / MICROSTRAIN
        in_sheet = self._translation.step(Load(temperatures=state.load.temperatures)).temperatures
        return np.append(in_sheet, np.full(node_count - len(in_sheet), in_tubes))

    def deck(self, levels: Sequence[float]) -> Deck:
        """With a step for each load factor. A strip is two elements deep, and has 96 % of the plastic moment."""
        exchanger, case, combination = self.exchanger, self.exchanger.case, self.comparison.combination
        tube, metal, radii = tube_section(case.tubes), exchanger.properties["tubes"], exchanger.meridian.radii
        inside, outside = (combination.tube_pressure, combination.shell_pressure) if self.expected else (0, 0)
        thrust = inside * tube.bore_area - outside * tube.outside_area
        free_strain = (1 - 2 * metal.poisson_ratio) * thrust / (metal.elastic_modulus * tube.wall_area)
        hoop = math.sqrt(3) / 2 * (inside - outside) * (tube.inner_radius / tube.thickness + 0.5)
        strength = math.sqrt(metal.yield_strength**2 - ((self.expected or 0) * hoop) ** 2)

        depth = math.sqrt(12 * tube.second_moment / tube.wall_area)
        width = WEDGES * depth / 8  # CalculiX solves one wedge's share of it as a real layer, which must be thin
        grid = make_grid(
            np.linspace(-depth / 2, depth / 2, 3), -self.cuts[::-1], np.ones((2, len(self.cuts) - 1), bool)
        )
        offsets, along = grid.nodes[:, 0], -grid.nodes[:, 1]
        phase = np.interp(along, self.supports, np.arange(len(self.supports)))
        shape = np.column_stack([offsets + self.bow * np.sin(np.pi * phase), -along])

        def section(at: float) -> Indices:
            nodes = np.flatnonzero(np.abs(along - at) < 1e-6)
            return nodes[offsets[nodes].argsort()]

        weights = np.zeros(shape.shape)
        for ends in pairwise(self.cuts):
            for at in ends:
                weights[section(at), AXIAL] -= SECTION_SHARES * (ends[1] - ends[0]) / 2 / case.tubes.length
        baffles = [section(at)[2] for at in self.supports[1:-1] if at < self.cuts[-1]]

        sheets, unit = self._sheets()
        nodes, parts, held, equations = [sheets.nodes], [*sheets.parts], [*sheets.held], [*sheets.equations]
        forces, pushed = [unit.forces], {}
        for ring in self.rings:
            first = sum(map(len, nodes))
            share = (radii[ring.stop] ** 2 - radii[ring.start] ** 2) / radii[self.rings[0].stop] ** 2
            scale = share * case.tubes.count * tube.wall_area / (depth * width)
            flow = FlowCurve.perfect(scale * strength) if self.expected else None
            material = DeckMaterial(Elasticity.isotropic(scale * metal.elastic_modulus, 0), flow, STRAIN_AS_TEMPERATURE)
            parts.append(ElementSet("ring of tubes", first + grid.elements, material, "plane-stress", width))
            nodes.append(shape + np.array([radii[ring.stop] + depth, 0]))
            forces.append(share * bundle_weight(case) * weights)
            near, far = section(0), section(self.cuts[-1])
            equations += self._ties(ring, first + near, offsets[near], 0, 1)
            if self.is_whole:
                equations += self._ties(ring, first + far, offsets[far], len(sheets.nodes) // 2, -1)
            else:
                held += [(first + node, AXIAL) for node in far]
            giving = {0: 1, 1: -1, len(baffles) - 2: 1, len(baffles) - 1: -1} if self.clearance else {}
            for number, node in enumerate(baffles):
                if number in giving:
                    pushed[first + node] = giving[number] * self.clearance
                else:
                    held.append((first + node, RADIAL))

        temperatures = np.full(sum(map(len, nodes)), free_strain / MICROSTRAIN)
        temperatures[: len(sheets.nodes)] = unit.temperatures
        heat = self._heat(len(temperatures))
        steps = [Step(each * unit.pressures, heat + each * temperatures, each * np.vstack(forces)) for each in levels]
        deck = replace(sheets, nodes=np.vstack(nodes), parts=parts, held=np.array(held), equations=equations)
        deck = replace(deck, steps=steps, large_displacement=bool(self.bow), smallest_increment=SMALLEST_INCREMENT)
        return _with_offsets(deck, pushed) if pushed else deck

    def path(self, levels: Sequence[float]) -> list[tuple[float, float]]:
        """The load factor, and the first sheet's sag in mm, at each increment for as long as equilibrium is found."""
        meridian, points = self.exchanger.meridian, []
        centre, bore = (meridian.node_at(radius, 0) for radius in (0, meridian.ends[0].wetted_radius))
        try:
            for frame in Calculix().solve(self.deck(levels)):
                sag = frame.displacement[bore, AXIAL] - frame.displacement[centre, AXIAL]
                points.append((factor_at(levels, frame.time), float(sag)))
        except NotConvergedError as error:
            error.discard_logs()
        return points

    def carried(self, shares: Sequence[float] = LEVELS) -> tuple[float, float]:
        """The last point of the path through these shares of `expected`. Its factor is a lower bound on collapse."""
        return self.path([share * self.expected for share in shares])[-1]


def elastic_sag(comparison: Comparison) -> float:
    """With beams, under the weight alone, in mm."""
    return BeamModel(comparison).path([1.0])[-1][1]


def vertical(thickness: float) -> Comparison:
    return Comparison.of(VERTICAL, {"tubesheet.thickness": thickness})


def print_weight() -> None:
    print_head("Sheet, mm", "Our sag, mm", "Beams' sag, mm", "Ratio", "Our limit factor", "Beams carry", "Ratio")
    factors = []
    for thickness in THICKNESSES:
        comparison = vertical(thickness)
        sags, ours = (comparison.our_sag(), elastic_sag(comparison)), comparison.our_collapse().factor
        factors.append((ours, BeamModel(comparison, ours).carried()[0]))
        cells = (value for pair in (sags, factors[-1]) for value in (*pair, pair[0] / pair[1]))
        print_row(thickness, *(f"{value:.2f}" for value in cells))
    required = comparison.route.required
    needed = [np.exp(np.interp(np.log(required), each, np.log(THICKNESSES))) for each in np.log(factors).T]
    print(f"\nA factor of {required} needs {needed[0]:.2f} mm by our model, and {needed[1]:.2f} mm with beams.")


def print_clearance() -> None:
    print_head("Sheet, mm", "Our limit factor", "Carried with large displacement and clearance", "Sag there, mm")
    for thickness in THICKNESSES[1:]:
        comparison = vertical(thickness)
        ours = comparison.our_collapse().factor
        model = BeamModel(comparison, ours, beam_column(comparison.exchanger).bow, CLEARANCE)
        factor, sag = model.carried([share for share in LEVELS if share <= 1])
        print_row(thickness, f"{ours:.2f}", f"{factor:.2f}", f"{sag:.1f}")


def print_peaks() -> None:
    print_head("Exchanger", "Thermal load", "First bow", "Beams carry", "Ours, no allowance", "Ratio", "Ours", "Ratio")
    for name, mismatch, sense in PEAKS:
        file, changes = BUCKLING[name]
        bare, allowed = (Comparison.of(file, changes | more, mismatch) for more in (NO_ALLOWANCE, {}))
        ours = bare.our_collapse().factor, allowed.our_collapse().factor
        beams, _ = BeamModel(bare, ours[0], sense * beam_column(bare.exchanger).bow).carried()
        cells = (beams, *(value for factor in ours for value in (factor, factor / beams)))
        print_row(name, mismatch or "none", "outwards" if sense > 0 else "inwards", *(f"{each:.2f}" for each in cells))


if __name__ == "__main__":
    with threadpool_limits(1):
        print_weight()
        print_clearance()
        print_peaks()
