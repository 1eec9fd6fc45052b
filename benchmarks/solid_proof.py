"""Three fixed exchangers at our thickness, far below UHX's, under their factored pressures in the solid model.

Each is scaled down to 85 tubes. The tubes, their pitch and span, the pressures and the temperatures stay as they are.
The bore shrinks with the tube field, as far as the solid model's mesh allows, and the walls shrink with the bore.
"""

import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import REACTOR, WIDE_RIM_REACTOR, print_head, print_row
from dba.analyses.buckling_peak import falling_caps
from dba.analyses.bundle_strength import beam_column
from dba.analyses.collapse import Idealization
from dba.analyses.meshed_design import MeshedDesign
from dba.analyses.shared import Analyses
from dba.analyses.solid import MeshedSolid, SolidState
from dba.analyses.solid_cost import PLASTIC_MESH
from dba.assessment.design import assess
from dba.by_rule.thickness import uhx_thickness
from dba.checks.collapse import WITH_MISMATCH, limit_route
from dba.findings import VERIFICATION_MESH
from exchanger.case import Case
from exchanger.design.load_cases import Combination
from exchanger.reading.case_file import read_case
from fe_backend.exchanger_models.solid.plan import tube_centres
from fe_backend.protocol import BUNDLED, PathControl, get_backend
from fe_backend.solvers.calculix.program import Calculix

TUBE_COUNT, OUTERMOST = 85, math.sqrt(21)  # whole rings of a triangular pattern, and the last one's radius in pitches
LEVELS = (0.05, 0.6, 0.85, 1)  # of the required factor


class Scaled(NamedTuple):
    """An exchanger's small copy. Lengths are in mm."""

    file: Path
    bore: float
    length: float
    thickness: float
    """The least, in steps of 0.5 mm, that passes every check."""
    changes: dict[str, Any]

    @property
    def case(self) -> Case:
        full = read_case(self.file)
        scale = self.bore / full.shell.inner_diameter
        changes = {
            "collapse_method": "limit-load",  # the route that the solid model can follow
            "tubes.count": TUBE_COUNT,
            "tubes.outer_tube_limit": 2 * OUTERMOST * full.tubes.pitch + full.tubes.outer_diameter,
            "tubes.length": self.length,
            "tubesheet.thickness": self.thickness,
            "shell.inner_diameter": self.bore,
            "shell.thickness": scale * full.shell.thickness,
            "channel.inner_diameter": scale * full.channel_diameter,
            "channel.thickness": scale * full.channel.thickness,
        }
        return read_case(self.file, changes | self.changes)


# The copies have sharp corners and no corrosion. Duplex has few cycles, lest fatigue of its thin channel's weld govern.
FEW_CYCLES = {"cycles": [{"between": ["ambient", "running"], "count": 100}]}
DUPLEX = Scaled(WIDE_RIM_REACTOR.parent / "data-sheets" / "duplex.toml", 263, 2370, 7.5, FEW_CYCLES)
EXCHANGERS = {
    "duplex": DUPLEX,
    "duplex, thicker": DUPLEX._replace(thickness=11),  # here the bundle's peak governs, with nothing to spare
    "reactor": Scaled(REACTOR, 505, 1750, 4, {"tubesheet.groove_radius": 0}),
    "boiler": Scaled(
        WIDE_RIM_REACTOR.with_name("flat-rim-boiler.toml"),
        570,
        2000,
        3.5,
        {"tubesheet.fillet_radius": 0, "corrosion": {}},
    ),
}


class Sector(MeshedSolid):
    """The solid model, with a step that ends at the required factor itself."""

    def levels(self, combination: Combination, ideal: Idealization, ceiling: float) -> list[float]:
        required = ceiling / self.axisymmetric.case.factors.solid_mesh_allowance
        return [*(share * required for share in LEVELS), ceiling]


def compressions(state: SolidState, factor: float) -> np.ndarray:
    """The effective compression over the beam-column's peak load, for each of the whole exchanger's tubes."""
    exchanger, (radii, forces) = state.model.exchanger, state.tubes
    load = exchanger.tube_load(state.combination.tube_pressure, state.combination.shell_pressure) * factor
    every_radius = np.linalg.norm(tube_centres(exchanger.case.tubes), axis=1)
    return np.interp(every_radius, radii, load.thrust - forces) / beam_column(exchanger, load.hoop_stress).peak_load


def our_buckled_tubes(meshed: MeshedDesign, combination: Combination, factor: float) -> float:
    """How many tubes are past their peak in our own run at this factor, which it must carry."""
    exchanger = meshed.exchanger(combination.load_case)
    model = limit_route(meshed.case).ideal.model(exchanger.collapsing, capped=False)
    bundle = replace(model.bundle, caps=falling_caps(exchanger, combination, factor), flow=None)
    control = PathControl(until=lambda reached, _: reached / factor)
    path = meshed.backend.follow_path(replace(model, bundle=bundle), exchanger.load_of(combination), control)
    if path.end != "stopped":
        raise RuntimeError(f"our run ends at {path.factors.max():.3f}, short of {factor:.3f}")
    return float(bundle.counts @ (path.states[-1].tube_plastic_strain[:-1] > 0))


def print_proof(name: str) -> None:
    case, backend = EXCHANGERS[name].case, get_backend(BUNDLED)
    assessment = assess(case, backend)
    governing, collapse = assessment.checks[assessment.governing], assessment.checks["plastic_collapse"]
    analyses, required = Analyses(case, backend, VERIFICATION_MESH), collapse.limit
    loads = collapse.load_case, collapse.loads.split(WITH_MISMATCH)[0]
    combination = next(each for each in analyses.pressures if (each.load_case.name, each.label) == loads)
    meshed = analyses.meshed_designs[0]
    rise = Sector(meshed, Calculix(), PLASTIC_MESH).rise(
        combination, limit_route(case).ideal, required * case.factors.solid_mesh_allowance
    )
    point = min(rise.points, key=lambda point: abs(point.factor - required))
    shares = compressions(point.state, point.factor)
    print_row(
        name,
        case.tubesheet.thickness,
        uhx_thickness(case).thickness,
        f"{assessment.governing}, {governing.zone}: {governing.utilization:.2f}",
        f"{collapse.value:.2f}",
        f"{required:.2f}",
        f"{rise.points[-1].factor:.2f}",
        f"{shares.max():.2f}",
        (shares > 1).sum(),
        f"{our_buckled_tubes(meshed, combination, required):.0f}",
    )


if __name__ == "__main__":
    print_head(
        *("Exchanger", "Ours, mm", "UHX, mm", "Governs", "Our factor", "Required", "Solid model carries"),
        *("Compression over peak", "Tubes past it", "Buckled in our run"),
    )
    with threadpool_limits(1):
        for chosen in sys.argv[1:] or EXCHANGERS:
            print_proof(chosen)
