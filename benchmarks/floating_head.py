"""An immersed floating head beside a model of every hole of both its sheets, in CalculiX.

Each end is a sector of the solid model, in its own coordinates. The two are joined tube by tube at mid-length. Their
loads are written here from the two pressures, and not taken from the axisymmetric model.
"""

import math
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from benchmarks import WIDE_RIM_REACTOR, print_head, print_row
from dba.analyses.collapse import collapse_load
from dba.analyses.cycling import PERFECT
from dba.analyses.meshed_design import MeshedDesign
from dba.analyses.shared import Analyses
from dba.analyses.solid_cost import ELASTIC_MESH, PLASTIC_MESH
from exchanger.design.dimensions import tube_section
from exchanger.reading.case_file import read_case
from fe_backend.elements import hex20
from fe_backend.exchanger_models.solid import readings
from fe_backend.exchanger_models.solid.mesh import make_solid_mesh
from fe_backend.materials import FlowCurve
from fe_backend.protocol import get_backend
from fe_backend.solvers.batch.builder import Builder
from fe_backend.solvers.batch.deck import Deck, DeckMaterial, ElementSet, Frame, Step
from fe_backend.solvers.batch.rising_load import Point, factor_at, ladder, raise_load
from fe_backend.solvers.calculix.program import Calculix

CHANGES = {
    "construction": "floating-head",
    "tubesheet.thickness": 20,
    "channel.thickness": 14,
    "floating_head": {"outer_diameter": 460, "thickness": 12},
    "joint.bonded": True,  # as in the solid model
    "load_cases": [
        {"name": "tube pressure", "tube_pressure": 1, "shell_pressure": 0},
        {"name": "shell pressure", "tube_pressure": 0, "shell_pressure": 1},
    ],
}


def both_ends(changes: dict[str, object], refinement: int = 2) -> list[MeshedDesign]:
    case = read_case(WIDE_RIM_REACTOR.with_name("fixed.toml"), CHANGES | changes)
    return [end.meshed_designs[0] for end in Analyses(case, get_backend("bundled"), refinement).each_end()]


class TwoSectors:
    """The solid model of both ends. The floating one's nodes and bricks come second."""

    def __init__(self, ends: list[MeshedDesign], refinement: int) -> None:
        self.ends, self.meshes = ends, [make_solid_mesh(end.case, end.size, refinement) for end in ends]
        self.first_nodes, self.first_bricks = (0, len(self.meshes[0].nodes)), (0, len(self.meshes[0].elements))

    def _unloaded(self, *, is_plastic: bool) -> Deck:
        (front, rear), offset = self.meshes, self.first_nodes[1]
        builder, faces = Builder(np.vstack([front.nodes, rear.nodes])), []
        for end, mesh, first, brick in zip(self.ends, self.meshes, self.first_nodes, self.first_bricks, strict=True):
            for piece, bricks in mesh.pieces.items():
                part = "tubes" if piece == "tubes in the sheet" else piece
                exchanger = end.states[0].exchanger
                flow = FlowCurve.perfect(exchanger.properties[part].yield_strength) if is_plastic else None
                metal = DeckMaterial(exchanger.metal(part).elasticity, flow)
                builder.parts.append(ElementSet(piece, mesh.elements[bricks] + first, metal, "three-dimensional"))
            builder.tie(mesh.nodes_at("channel end") + first, 1)
            faces += [sides + np.array([brick, 0]) for sides in mesh.surfaces.values()]
        x, _, z = np.array(builder.nodes).T
        sin, cos = math.sin(front.angle), math.cos(front.angle)
        builder.hold(np.flatnonzero(np.abs(z) < 1e-6), 2)
        for node in np.flatnonzero(np.abs(x * sin + z * cos) < 1e-6).tolist():
            builder.equate([(node, 2, cos), (node, 0, sin)])
        builder.hold(front.nodes_at("shell end"), 1)
        near, far = front.nodes_at("tube end"), rear.nodes_at("tube end")
        apart, fellows = KDTree(rear.nodes[far]).query(front.nodes[near])
        assert apart.max() < 1e-6
        for node, fellow in zip(near.tolist(), (far[fellows] + offset).tolist(), strict=True):
            builder.equate([(node, 1, 1.0), (fellow, 1, 1.0)])
        return replace(builder.deck(), faces=np.vstack(faces), smallest_increment=1 / 8)

    def deck(self, pressures: Sequence[tuple[float, float]], *, is_plastic: bool) -> Deck:
        """With a step for each pair of tube and shell pressure."""
        deck, steps = self._unloaded(is_plastic=is_plastic), []
        for inside, outside in pressures:
            on_faces = []
            for end, mesh, round_it in zip(self.ends, self.meshes, (0, outside), strict=True):
                cylinder = end.size.channel
                at_cut = (round_it * cylinder.outside_area - inside * cylinder.bore_area) / cylinder.wall_area
                by_name = {"tube side": inside, "shell side": outside, "immersed": outside, "channel end": at_cut}
                on_faces += [np.full(len(sides), by_name.get(name, 0.0)) for name, sides in mesh.surfaces.items()]
            steps.append(Step(np.concatenate(on_faces), np.zeros(len(deck.nodes)), np.zeros(deck.nodes.shape)))
        return replace(deck, steps=steps)

    def deflections(self, frame: Frame) -> list[float]:
        """Of each sheet's centre: from the shell's bore, and from the floating sheet's edge."""
        found = []
        for end, mesh, first in zip(self.ends, self.meshes, self.first_nodes, strict=True):
            sheet = np.unique(mesh.elements[mesh.pieces["tubesheet"]])
            middle = sheet[np.abs(mesh.nodes[sheet, 1]) < 1e-6]
            radii, lifts = np.linalg.norm(mesh.nodes[middle], axis=1), frame.displacement[middle + first, 1]
            distances = (np.abs(radii - radius) for radius in (0, end.meridian.ends[0].wetted_radius))
            centre, edge = (lifts[distance < distance.min() + 1e-3].mean() for distance in distances)
            found.append(float(centre - edge))
        return found

    def elastic(self) -> list[list[float]]:
        """Under each unit pressure: both deflections, and the largest force in a tube."""
        area, rows = tube_section(self.ends[0].case.tubes).wall_area, []
        for frame in Calculix().solve(self.deck([(1, 0), (0, 1)], is_plastic=False)):
            rows.append(
                [*self.deflections(frame), area * np.abs(readings.tube_stresses(self.meshes[0], frame)[1]).max()]
            )
        return rows

    def limit(self, guide: float) -> tuple[float, str]:
        """The highest tube pressure that is carried, and how the path ends. The steps are short from `guide` on."""
        levels = [0.3 * guide, 0.7 * guide, 0.9 * guide, *ladder(guide, 1.6 * guide, 0.04)]
        deck = self.deck([(level, 0) for level in levels], is_plastic=True)
        bricks = np.vstack([part.elements for part in deck.parts])

        def solve(_: Sequence[float]) -> Generator[Point[None], None, None]:
            forces = np.zeros(deck.nodes.shape)
            with closing(Calculix().solve(deck)) as frames:
                for frame in frames:
                    factor = factor_at(levels, frame.time)
                    if not forces.any():
                        np.add.at(forces, bricks, hex20.nodal_forces(deck.nodes[bricks], frame.stress) / factor)
                    yield Point(factor, float((forces * frame.displacement).sum()), None)

        rise = raise_load(solve, levels, math.inf, lambda _: False)
        return rise.points[-1].factor, rise.end


def ours(ends: list[MeshedDesign]) -> list[list[float]]:
    """As `TwoSectors.elastic`."""
    states = zip(*(end.states[:2] for end in ends), strict=True)
    return [
        [*(state.exchanger.deflection(state.fields) for state in both), np.abs(both[0].wall_forces).max()]
        for both in states
    ]


def main() -> None:
    ends = both_ends({})
    print_head("Under 1 MPa", "Quantity", "Ours", "Every hole", "Ratio")
    names = ("stationary sheet's deflection, mm", "floating sheet's deflection, mm", "largest tube force, N")
    for state, *rows in zip(ends[0].states[:2], ours(ends), TwoSectors(ends, ELASTIC_MESH).elastic(), strict=True):
        for name, own, solid in zip(names, *rows, strict=True):
            print_row(state.name, name, f"{own:.4g}", f"{solid:.4g}", f"{own / solid:.3f}")
    state = ends[0].states[0]
    own = collapse_load(ends[0].backend, state.exchanger, state.combination, PERFECT, brittle_tubes=False)
    solid, end = TwoSectors(ends, PLASTIC_MESH).limit(own.factor)
    figures = f"{own.factor:.3g} ({own.zone}, {own.end})", f"{solid:.3g} ({end})", f"{own.factor / solid:.3f}"
    print_row(state.name, "limit factor", *figures)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
