import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from dba.analyses.meshed_design import FINE_AT_HINGES
from dba.stress.sections import Sections
from exchanger.design.dimensions import corroded_and_new
from exchanger.errors import CaseError
from exchanger.reading.case_file import read_case
from fe_backend.exchanger_models.axisymmetric.lines import Density
from fe_backend.exchanger_models.axisymmetric.mesh import make_mesh
from fe_backend.model import Load
from tests.support import BOILER, FIXED, REACTOR, solid, steel


@st.composite
def shapes(draw):
    feature = draw(st.sampled_from(["groove_radius", "fillet_radius"]))
    changes = {
        "tubesheet.thickness": draw(st.floats(5, 300)),
        f"tubesheet.{feature}": draw(st.just(0.0) | st.floats(1, 25)),
        "shell.inner_diameter": draw(st.just(500.0) | st.floats(410, 700)),
        "channel.inner_diameter": draw(st.sampled_from([500.0, 500.01, 501.0, 524.0]) | st.floats(410, 700)),
        "shell.thickness": draw(st.floats(2, 80)),
        "channel.thickness": draw(st.floats(2, 80)),
        "corrosion.tube_side": draw(st.sampled_from([0, 1.5])),
    }
    try:
        case = read_case(FIXED, changes)
    except CaseError:
        assume(False)
    return case.tubes, corroded_and_new(case)[0]


def exact_volume(meridian):
    """By Pappus's theorem."""
    size = meridian.dimensions
    volume = max(end.cylinder.outside_area for end in meridian.ends) * size.thickness
    for end in meridian.ends:
        bore, groove, fillet = end.cylinder.inner_radius, size.groove_radius, size.fillet_radius
        volume += end.cylinder.wall_area * end.length - math.pi**2 * groove**2 * (bore - groove)
        volume += (
            2 * math.pi * fillet**2 * ((bore - fillet / 2) - math.pi / 4 * (bore - fillet + 4 * fillet / (3 * math.pi)))
        )
    return volume


@pytest.mark.parametrize("density", [Density(), FINE_AT_HINGES], ids=["usual", "for the ratchet factor"])
@given(shapes())
def test_any_shape_meshes_to_its_exact_volume(density, shape):
    meridian = make_mesh(*shape, density=density)
    assert meridian.mesh.volumes("axisymmetric").sum() == pytest.approx(exact_volume(meridian), rel=2e-3)


def test_slivers_beside_a_deep_groove_stay_right_side_out():
    changes = {"tubesheet.thickness": 38, "tubesheet.groove_radius": 18, "corrosion.tube_side": 1.5}
    case = read_case(FIXED, changes | {"shell.thickness": 2, "channel.thickness": 2})
    meridian = make_mesh(case.tubes, corroded_and_new(case)[0], density=FINE_AT_HINGES)
    assert meridian.mesh.volumes("axisymmetric").sum() == pytest.approx(exact_volume(meridian), rel=2e-3)


@given(shapes())
def test_a_line_lies_exactly_on_the_mid_plane(shape):
    assert 0.0 in make_mesh(*shape).heights


@given(st.floats(420, 560), st.floats(3, 12), st.floats(530, 700), st.floats(13, 40), st.floats(90, 600))
def test_a_flanged_sheet_with_a_band_meshes_to_its_exact_volume(gasket, width, circle, wall, length):
    changes = {"channel.inner_diameter": 415, "channel.gasket": {"diameter": gasket, "width": width}}
    changes |= {
        "bolting": {"load": 1e6, "circle": circle + 2 * wall},
        "shell.band": {"thickness": wall, "length": length},
    }
    size = corroded_and_new(case := read_case(FIXED, changes))[0]
    meridian, taper = make_mesh(case.tubes, size), size.taper_end - length
    thick, thin = size.band.outer_radius, size.shell.outer_radius
    cone = math.pi * taper * (thick**2 + thick * thin + thin**2) / 3 - size.shell.bore_area * taper
    shell = size.band.wall_area * length + cone + size.shell.wall_area * (size.shell_length - size.taper_end)
    sheet = math.pi / 4 * max(circle + 2 * wall, gasket + width) ** 2 * size.thickness
    assert meridian.mesh.volumes("axisymmetric").sum() == pytest.approx(sheet + shell, rel=2e-4)
    assert meridian.mesh.gradients[1].min() > 0


def test_a_mesh_beyond_the_limit_is_refused():
    case = read_case(REACTOR)
    with pytest.raises(CaseError, match="the limit is 100000"):
        make_mesh(case.tubes, corroded_and_new(case)[0], 13)


@given(shapes())
def test_arcs_are_round_and_complete(shape):
    meridian, size = make_mesh(*shape), shape[1]
    radius = size.groove_radius or size.fillet_radius
    assume(radius)
    for end in meridian.ends:
        centre = [end.cylinder.inner_radius - radius, end.sign * (size.thickness / 2 + size.fillet_radius)]
        points = meridian.mesh.nodes[meridian.mesh.side_nodes(meridian.mesh.surfaces[f"{end.fluid} arc"])]
        np.testing.assert_allclose(np.linalg.norm(points - centre, axis=2), radius, rtol=5e-3)
        length = np.linalg.norm(np.diff(points, axis=1), axis=2).sum()
        assert length == pytest.approx(radius * math.pi / (1 if size.groove_radius else 2), rel=1e-2)


@given(shapes())
def test_every_classification_line_of_the_sheet_gives_the_shear_of_statics(backend, shape):
    meridian = make_mesh(*shape)
    model = solid(meridian.mesh, steel(), [("shell end", 1)])
    (fields,) = backend.solve_elastic(model, [Load({"tube side": 1.0})])
    sections = Sections(meridian)
    zone = sections.zones["perforated zone"]
    radii = meridian.radii[: meridian.field_columns + 1]
    shear = sections.linearize(fields.stress)[zone.lines, 0, 3]
    np.testing.assert_allclose(
        shear[1:-1], radii[1:-1] / (2 * shape[1].thickness), atol=0.01 * radii[-1] / shape[1].thickness
    )


@pytest.mark.parametrize("path", [REACTOR, BOILER, FIXED])
def test_topology_does_not_depend_on_the_thickness(path):
    cases = [read_case(path, {"tubesheet.thickness": each}) for each in (35, 150)]
    thin, thick = (make_mesh(case.tubes, corroded_and_new(case)[0]).mesh.elements for case in cases)
    np.testing.assert_array_equal(thin, thick)


def test_size_does_not_grow_with_the_tube_count():
    small = {"tubes.count": 28800, "tubes.outer_diameter": 12.7, "tubes.wall": 1, "tubes.pitch": 15.87}
    cases = [read_case(REACTOR, changes) for changes in ({}, small)]
    few, many = (len(make_mesh(case.tubes, corroded_and_new(case)[0]).mesh.elements) for case in cases)
    assert many < 1.25 * few
