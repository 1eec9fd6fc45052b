import math

import numpy as np
import pytest

from exchanger.layout import solid_fraction
from fe_backend.materials import Elasticity, Material
from fe_backend.unit_cell import equivalent_solid
from fe_backend.unit_cell.cell import make_cell
from fe_backend.unit_cell.measurement import collapse_stresses, elastic_columns

# Slot, Stress Analysis of Thick Perforated Plates, tables B.2 and 4.2, square pattern, nu = 0.3:
# ligament efficiency, then E*/E and nu* in generalised plane strain, G*/G, Gz*/G.
SLOT = [
    (0.05, 0.1267, 0.0356, 0.0088, 0.1260),
    (0.10, 0.1943, 0.0657, 0.0267, 0.1965),
    (0.20, 0.3111, 0.1222, 0.0886, 0.3221),
    (0.30, 0.4197, 0.1730, 0.1883, 0.4415),
    (0.50, 0.6300, 0.2509, 0.4826, 0.6716),
    (0.70, 0.8329, 0.2903, 0.7916, 0.8680),
]


@pytest.mark.parametrize(("efficiency", "modulus", "poisson", "shear", "transverse"), SLOT)
def test_square_cell_meets_slot(backend, efficiency, modulus, poisson, shear, transverse):
    cell, metal = make_cell("square", efficiency, 2), Material(Elasticity.isotropic(1.0, 0.3))
    (pulled,) = backend.solve_elastic(cell.model(metal, "generalised-plane-strain"), [cell.load(1)])
    along, across = pulled.uniform_strains[:2]
    assert (1 / along, -across / along) == pytest.approx((modulus, poisson), rel=5e-3)
    # His shear modulus is the plane-stress one.
    (sheared,) = backend.solve_elastic(cell.model(metal, "plane-stress"), [cell.load(0, 0, 1)])
    assert 2.6 / sheared.uniform_strains[2] == pytest.approx(shear, rel=1e-2)
    assert equivalent_solid.transverse_ratio("square", efficiency) == pytest.approx(transverse, rel=1e-2)


# The thick-plate fits of ASME VIII-1 UHX-11.
@pytest.mark.parametrize(
    ("efficiency", "modulus", "poisson"),
    [(0.1, 0.0524, 0.6595), (0.2, 0.1553, 0.4586), (0.3, 0.2812, 0.3538), (0.5, 0.5438, 0.3002)],
)
def test_triangular_table_meets_uhx(efficiency, modulus, poisson):
    ours = equivalent_solid.elasticity("triangular", efficiency, 1.0, 0.3)
    assert (ours.in_plane_modulus, ours.in_plane_poisson) == pytest.approx((modulus, poisson), rel=0.02)


@pytest.mark.parametrize("poisson", [0.2, 0.35])
def test_table_and_its_conversion_meet_a_fresh_cell_between_rows(backend, poisson):
    cell = make_cell("triangular", 0.17, 2)
    model = cell.model(Material(Elasticity.isotropic(1.0, poisson)), "generalised-plane-strain")
    along, across, _, axial = backend.solve_elastic(model, [cell.load(1)])[0].uniform_strains
    compliance = equivalent_solid.elasticity("triangular", 0.17, 1.0, poisson).compliance()
    assert compliance[0, [0, 2, 1]] == pytest.approx([along, across, axial], rel=2e-3)


def test_stored_table_is_what_the_cells_give(backend):
    fresh = elastic_columns(backend, make_cell("square", 0.25, 3))
    for column in ("equibiaxial_compliance", "diagonal_shear_compliance"):
        assert equivalent_solid.tabulated("square", column, 0.25) == pytest.approx(fresh[column], rel=1e-4)


@pytest.mark.parametrize(("pattern", "efficiency"), [("square", 0.13), ("square", 0.33), ("triangular", 0.22)])
def test_yield_surface_lies_inside_the_cells_for_stresses_that_did_not_shape_it(backend, pattern, efficiency):
    cell, matrix = make_cell(pattern, efficiency), equivalent_solid.yield_surface(pattern, efficiency, 9).matrix()
    for ray in ([1, 0.3, 0], [0.6, 1, 0], [1, 0.1, -0.5], [-0.3, 1, 1]):
        mean, difference, axial = collapse_stresses(backend, cell, np.array(ray, dtype=float)).T
        stress = np.column_stack([mean + difference, axial, mean - difference, 0 * mean])
        beyond = np.sqrt(np.einsum("ti,ij,tj->t", stress, matrix, stress))
        assert 0.98 < (beyond.min() if pattern == "square" else beyond.mean()) < 1.3


def test_thin_ligaments_collapse_near_their_net_section(backend):
    # A notched bar in plane stress carries between 1 and 2 / sqrt 3 times its net section's yield load.
    strength = collapse_stresses(backend, make_cell("square", 0.1), np.array([1.0, 0, 0]), "plane-stress")[0, 0]
    assert 1 < strength / 0.1 < 2 / math.sqrt(3)


def test_cell_has_the_patterns_solid_area():
    area = make_cell("triangular", 0.2).mesh.volumes("plane-strain").sum()
    assert area == pytest.approx(solid_fraction("triangular", 0.2) * math.sqrt(3) / 2, rel=1e-4)
