"""The `analyze` kinds on the solid model: a sector with every hole and tube."""

import logging
import time
from typing import Any

import numpy as np

from dba.analyses import solid_cost
from dba.analyses.collapse import MODES
from dba.analyses.cycling import PERFECT
from dba.analyses.shared import Analyses
from dba.analyses.solid import MeshedSolid, SolidState
from dba.findings import VERIFICATION_MESH
from dba.zones import PERFORATED
from exchanger.case import Case
from exchanger.design.load_cases import Combination, as_written, find_load_case
from exchanger.errors import CaseError
from fe_backend.arrays import Array
from fe_backend.elements import hex20
from fe_backend.model import Mesh
from fe_backend.protocol import BUNDLED, get_backend
from fe_backend.solvers.batch.backend import program_of
from tubesheet.analysis_kinds.axisymmetric import limit_chart, require_pressure
from tubesheet.analysis_kinds.interface import AnalysisOutput, AnalysisRequest, Chart, Line

_log = logging.getLogger("tubesheet")
_TOP_FACE = [4, 5, 6, 7, 12, 13, 14, 15]  # the nodes of a 20-node brick's upper face, in the order of a quad8
_SAME_HEIGHT = 1e-6  # mm


def _sector_and_loads(request: AnalysisRequest, solutions: int) -> tuple[MeshedSolid, Combination]:
    """The solid model and the load case's loads. It logs the likely cost of this many `solutions`."""
    case, program = request.case, program_of(request.backend)
    assert isinstance(case, Case)
    if request.refinement > solid_cost.LARGEST_REFINEMENT:
        raise CaseError(f"--refinement: the solid model takes at most {solid_cost.LARGEST_REFINEMENT}")
    meshed = Analyses(case, get_backend(BUNDLED), VERIFICATION_MESH).meshed_designs[0 if request.corroded else -1]
    combination = as_written(case, find_load_case(case, request.load_case))
    cost = solid_cost.Cost(solid_cost.affordable(case, meshed.size, request.refinement), solutions)
    _log.warning(solid_cost.describe_costs(cost))
    return MeshedSolid(meshed, program, request.refinement), combination


def _output(
    title: str, state: SolidState, values: dict[str, Any], charts: list[Chart], contour: tuple[str, Array]
) -> AnalysisOutput:
    """The output of an analysis of the solid model, whose picture is of the sheet's tube-side face."""
    mesh, exchanger, name = state.model.mesh, state.model.exchanger, state.combination.load_case.name
    size, heights = exchanger.meridian.dimensions, mesh.nodes[mesh.elements, 1]
    shown = (np.abs(heights[:, _TOP_FACE] - size.thickness / 2) < _SAME_HEIGHT).all(axis=1)
    facts = {"load_case": name, "corroded": size.corroded, "model": "solid", "tubes": len(mesh.plan.centres)}
    values = facts | values | {"elements": len(mesh.elements), "warnings": solid_cost.layout_warnings(exchanger.case)}
    plan = Mesh(mesh.nodes[:, ::2] * [1, -1], mesh.elements[shown][:, _TOP_FACE])
    face = (f"{contour[0]}, tube-side face", contour[1][shown, 4:])
    return AnalysisOutput(f"{title}, solid model: {name}", values, charts, plan, state, face)


def elastic(request: AnalysisRequest) -> AnalysisOutput:
    """The solid model's elastic figures, with its tube forces and ligament stresses drawn beside the axisymmetric."""
    sector, combination = _sector_and_loads(request, 1)
    (state,) = sector.elastic([combination])
    axisymmetric = sector.axisymmetric.states_of(combination.load_case)[0]
    zone = axisymmetric.sections.zones[PERFORATED]
    stations = axisymmetric.exchanger.station_radii[axisymmetric.exchanger.real_stations]
    ligaments = axisymmetric.equivalent(
        PERFORATED, axisymmetric.sections.linearize(axisymmetric.fields.stress)[zone.lines]
    ).max(axis=1)
    charts = [
        Chart(
            "radius, mm",
            label,
            [Line("solid model", *of_solid, "points"), Line("axisymmetric model", *of_axisymmetric)],
        )
        for label, of_solid, of_axisymmetric in (
            ("force in one tube, N", state.tubes, (stations, axisymmetric.wall_forces)),
            ("ligament stress, MPa", state.ligaments, (zone.positions, ligaments)),
        )
    ]
    contour = ("von Mises stress, MPa", hex20.von_mises(state.frame.stress))
    return _output("Elastic analysis", state, state.figures, charts, contour)


def limit(request: AnalysisRequest) -> AnalysisOutput:
    """The solid model's limit load: the factor on the pressures that it carries when perfectly plastic."""
    sector, combination = _sector_and_loads(request, solid_cost.SOLUTIONS_TO_THE_LIMIT)
    start = time.perf_counter()
    rise = sector.rise(require_pressure(combination), PERFECT)
    factor, _, state = rise.points[-1]
    values = {
        "limit_factor": factor,
        "is_lower_bound": rise.end == "lower bound",
        "mode": MODES[rise.end].mode,
        "solve_seconds": time.perf_counter() - start,
    }
    factors, works = (np.array([0.0, *(point[place] for point in rise.points)]) for place in (0, 1))
    contour = ("equivalent plastic strain", state.frame.plastic_strain)
    return _output("Limit analysis", state, values, [limit_chart(factors, works, factor)], contour)
