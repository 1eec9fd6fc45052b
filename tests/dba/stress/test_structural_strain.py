"""The structural strain of EN 13445-3 B.8.2."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dba.analyses.shared import Analyses
from dba.checks.collapse import limit_route
from dba.stress.linearization import Linearizer
from dba.stress.strain_limits import mean_over_a_row, principal_strain_limit
from exchanger.reading.case_file import read_case
from fe_backend.exchanger_models.unit_cell import equivalent_plate
from fe_backend.exchanger_models.unit_cell.cell import make_cell
from fe_backend.exchanger_models.unit_cell.measurement import strain_concentration
from fe_backend.materials import FlowCurve
from fe_backend.model import Load
from tests.support import FIXED, closed_end, long_cylinder, meshed_design, steel


def test_a_plastic_thick_cylinder(backend):
    # Metal that keeps its volume and length has a hoop strain of C / r^2, and the opposite radial one (Hill, The
    # Mathematical Theory of Plasticity). These are its mean and its first moment about mid-wall.
    a, b = 50.0, 100.0
    model = long_cylinder(a, b, 8, steel(FlowCurve((0.0, 1.0), (100.0, 1100.0))))
    (fields,) = backend.follow_sequence(model, [Load(closed_end(a, b, 120))], increments=4)
    at_bore = fields.displacement[model.mesh.surface_nodes("left"), 0].mean() / a
    mean = at_bore * a / b
    bending = 6 / (b - a) ** 2 * at_bore * a**2 * ((a + b) / 2 * (1 / a - 1 / b) - math.log(b / a))
    (found,) = Linearizer(model.mesh, [model.mesh.surfaces["bottom"]]).strain(fields.strain)
    assert at_bore > 0.05
    assert found[:2, 2] == pytest.approx([mean, mean + bending], rel=0.01)
    assert found[:2, 0] == pytest.approx([-mean, -mean - bending], rel=0.01)


@pytest.mark.parametrize("pattern", ["triangular", "square"])
def test_the_mean_across_a_ligament_of_a_known_field(pattern):
    # By hand: 1 / r^2 from the hole at r = 0.35 to the cell's side at 0.5 has the mean 1 / (0.35 x 0.5).
    cell = make_cell(pattern, 0.3, 2)
    assert cell.mean_across_ligament(1 / (cell.mesh.points**2).sum(axis=2)) == pytest.approx(1 / 0.175, rel=0.01)


@pytest.mark.parametrize(("pattern", "efficiency"), [("square", 0.27), ("triangular", 0.22)])
def test_the_ligaments_strains_meet_a_coarser_cell_that_did_not_shape_the_table(backend, pattern, efficiency):
    cell, surface = make_cell(pattern, efficiency), equivalent_plate.yield_surface(pattern, efficiency, np.inf)
    for shear in (0, 0.17, 0.55, 0.8):
        stress = np.array([math.sqrt(1 - shear**2) * surface.equibiaxial, shear * surface.shear, 0])
        for where, local in (("across_ligament", cell.mean_across_ligament), ("concentration", np.max)):
            fresh = strain_concentration(backend, cell, stress, local)
            assert 0.95 < equivalent_plate.strain_factor(pattern, efficiency, np.array(shear), where) / fresh < 1.3


@pytest.mark.parametrize("refinement", [1, 3])
def test_a_hinge_in_one_element_opens_one_row_of_holes(backend, refinement):
    meridian = meshed_design(backend, FIXED, refinement=refinement).meridian
    heights = meridian.mesh.points[meridian.perforated][..., 1:]
    width, rotation = np.diff(meridian.radii)[meridian.field_columns - 1], 0.02
    strain = np.zeros((*heights.shape[:3], 4))
    strain[-1] = rotation * heights[-1] / width
    found = mean_over_a_row(meridian, 10.0)(strain)
    assert found[-1, ..., :1] == pytest.approx(rotation * heights[-1] / (10 * math.sin(math.pi / 3)))
    assert not found[0].any()


def test_the_load_at_five_per_cent_converges_and_lies_between_that_at_the_notch_and_the_limit_load(backend):
    case = read_case(FIXED, {"code": "en-13445"})
    route = limit_route(case)

    def factor(refinement, limit):
        analyses = Analyses(case, backend, refinement)
        return replace(route, limit=limit).run(analyses.meshed_designs[0], analyses.pressures[0]).factor

    def at_notch(meshed, exchanger):
        return principal_strain_limit(exchanger, meshed.peak_finder, 0.05)

    coarse = factor(1, route.limit)
    assert coarse == pytest.approx(factor(2, route.limit), rel=0.03)
    assert factor(1, at_notch) < coarse < factor(1, None)
