"""Analyses of the solid model: a sector of the exchanger with every hole and tube."""

import math
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dba.analyses.collapse import Idealization, collapse_load
from dba.analyses.meshed_design import MeshedDesign
from dba.stress.sections import Sections
from dba.stress.tensors import von_mises
from dba.zones import PERFORATED
from exchanger.design.dimensions import tube_section
from exchanger.design.load_cases import Combination
from exchanger.errors import CaseError
from exchanger.tables.loads import LoadCase
from fe_backend.arrays import Array
from fe_backend.exchanger_models.axisymmetric.model import ExchangerModel
from fe_backend.exchanger_models.solid import readings
from fe_backend.exchanger_models.solid.mesh import SolidMesh, make_solid_mesh
from fe_backend.exchanger_models.solid.model import SolidModel
from fe_backend.solvers.batch.deck import Deck, Frame, Program
from fe_backend.solvers.batch.rising_load import Point, Rise, factor_at, ladder, raise_load

_FIRST_LEVELS = (0.05, 0.6, 0.85)  # of the load that is expected to be carried
_GROWTH = 0.08  # from each later level to the next
_HIGHEST_LEVEL = 10  # times the load that is expected to be carried
_NEAR_CEILING = 0.97  # of the ceiling; a level above this gives way to the ceiling itself
_SMALLEST_INCREMENT = 0.04


@dataclass(frozen=True, eq=False)
class SolidState:
    """The solid model's response to one combination of loads, in mm, N and MPa."""

    combination: Combination
    model: SolidModel
    frame: Frame

    @cached_property
    def tubes(self) -> tuple[Array, Array]:
        """Each tube's distance from the axis, and its wall force."""
        radii, stresses = readings.tube_stresses(self.model.mesh, self.frame)
        return radii, stresses * tube_section(self.model.exchanger.case.tubes).wall_area

    @cached_property
    def ligaments(self) -> tuple[Array, Array]:
        """Each ligament's distance from the axis, and its stress as `ligament_stress` defines it."""
        exchanger, combination = self.model.exchanger, self.combination
        size = exchanger.meridian.dimensions
        loads = readings.ligament_loads(self.model.mesh, self.frame, exchanger.case)
        difference = combination.tube_pressure - combination.shell_pressure
        pore = combination.shell_pressure + difference * size.expanded_length / size.thickness
        normal, along, across = np.moveaxis(loads.tractions, -1, 0)
        tensors = np.broadcast_arrays(normal + pore, loads.axial_stresses[:, None] + pore, 0, np.hypot(along, across))
        return loads.radii, von_mises(np.stack(tensors, axis=-1)).max(axis=1)

    @cached_property
    def stresses(self) -> dict[str, float]:
        """The highest linearised stress of each zone, anywhere round the axis."""
        sections = Sections(self.model.mesh.meridian)
        slices = readings.meridian_stresses(self.model.mesh, self.frame)
        lines = np.max([von_mises(sections.linearize(stress)) for stress in slices], axis=(0, 2))
        highest = {name: float(lines[zone.lines].max()) for name, zone in sections.zones.items()}
        return highest | {PERFORATED: float(self.ligaments[1].max())}

    @property
    def figures(self) -> dict[str, Any]:
        """Deflection, tube forces and stresses, with the keys of `MeshedDesign.figures`."""
        forces = {"tube_force_min": float(self.tubes[1].min()), "tube_force_max": float(self.tubes[1].max())}
        return {"deflection": readings.deflection(self.model.mesh, self.frame), **forces, "stresses": self.stresses}


class MeshedSolid:
    """The solid model of one design, new or corroded. `axisymmetric` gives its temperatures and guides its loading."""

    def __init__(self, axisymmetric: MeshedDesign, program: Program, refinement: int) -> None:
        self.axisymmetric, self._program = axisymmetric, program
        self.mesh: SolidMesh = make_solid_mesh(axisymmetric.case, axisymmetric.size, refinement)

    def _model(self, load_case: LoadCase) -> SolidModel:
        return SolidModel(self.axisymmetric.exchanger(load_case), self.mesh)

    def elastic_deck(self, combinations: Sequence[Combination]) -> Deck:
        """The solver's input, with an elastic step for each of one load case's combinations."""
        load_case = combinations[0].load_case
        model, temperatures = self._model(load_case), self.axisymmetric.states_of(load_case)[0].load.temperatures
        deck = model.deck()
        return replace(
            deck,
            steps=[
                model.step(deck, combination, temperatures if combination.thermal else None)
                for combination in combinations
            ],
        )

    def elastic(self, combinations: Sequence[Combination]) -> list[SolidState]:
        """The elastic states under combinations of one load case; by superposition, if that takes fewer solutions."""
        loads = np.array(
            [
                [combination.tube_pressure, combination.shell_pressure, combination.thermal]
                for combination in combinations
            ]
        )
        acting, load_case = loads.any(axis=0), combinations[0].load_case
        solved, weights = list(combinations), np.eye(len(combinations))
        if len(combinations) > acting.sum() > 0:
            solved = [Combination(load_case, tube, shell, bool(thermal)) for tube, shell, thermal in np.eye(3)[acting]]
            weights = loads[:, acting]
        frames, model = list(self._program.solve(self.elastic_deck(solved))), self._model(load_case)
        displacements, stresses = (
            np.array([getattr(frame, name) for frame in frames]) for name in ("displacement", "stress")
        )
        return [
            SolidState(
                combination,
                model,
                replace(
                    frames[0], displacement=np.tensordot(row, displacements, 1), stress=np.tensordot(row, stresses, 1)
                ),
            )
            for combination, row in zip(combinations, weights, strict=True)
        ]

    def plastic_deck(self, combination: Combination, ideal: Idealization, levels: Sequence[float]) -> Deck:
        """The solver's input, with the pressures rising through the load factors in `levels`."""
        deck = self._model(combination.load_case).rising(combination, ideal.flow, levels)
        return replace(deck, smallest_increment=_SMALLEST_INCREMENT)

    def levels(self, combination: Combination, ideal: Idealization, ceiling: float) -> list[float]:
        """Load factors to solve at: in long steps up to the axisymmetric model's limit, and short ones from there."""
        exchanger: ExchangerModel = self.axisymmetric.exchanger(combination.load_case)
        guide = collapse_load(self.axisymmetric.backend, exchanger, combination, ideal, brittle_tubes=False)
        if not guide.factor:
            raise CaseError(
                "joint: at this load case's temperatures the expansion has let go, and the tubes hold nothing"
            )
        first = [guide.factor * share for share in _FIRST_LEVELS]
        later = ladder(guide.factor, _HIGHEST_LEVEL * guide.factor, _GROWTH)
        rungs = [level for level in (*first, *later) if level < _NEAR_CEILING * ceiling]
        return rungs if math.isinf(ceiling) else [*rungs, ceiling]

    def rise(self, combination: Combination, ideal: Idealization, ceiling: float = math.inf) -> Rise[SolidState]:
        """Raises the pressures to collapse or to the factor `ceiling`. Displacements are small, so no tube buckles."""
        levels, model = self.levels(combination, ideal, ceiling), self._model(combination.load_case)

        def solve(levels: Sequence[float]) -> Generator[Point[SolidState], None, None]:
            forces = None
            with closing(self._program.solve(self.plastic_deck(combination, ideal, levels))) as frames:
                for frame in frames:
                    factor = factor_at(levels, frame.time)
                    forces = readings.unit_forces(self.mesh, frame, factor) if forces is None else forces
                    yield Point(
                        factor, float((forces * frame.displacement).sum()), SolidState(combination, model, frame)
                    )

        return raise_load(solve, levels, ceiling, lambda _: False)
