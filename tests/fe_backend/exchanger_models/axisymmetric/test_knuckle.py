"""The knuckled rim, against Pappus's theorem, statics and CalculiX."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks import knuckle
from dba.analyses.cycling import has_elastic_core
from dba.analyses.meshed_design import FINE_AT_HINGES
from dba.checks.fatigue.sites import junction_sites
from dba.stress.sections import KNUCKLE
from dba.zones import RIM
from exchanger.design.dimensions import corroded_and_new
from exchanger.errors import CaseError
from exchanger.reading.case_file import read_case
from fe_backend.exchanger_models.axisymmetric.lines import Density
from fe_backend.exchanger_models.axisymmetric.mesh import make_mesh
from tests.support import FIXED, KNUCKLED_BOILER, meshed_design, needs_ccx, one_load_case
from tubesheet.report.knuckle import classification_lines
from tubesheet.report.units import Units

SHAPES = st.fixed_dictionaries(
    {
        "tubesheet.thickness": st.floats(6, 60),
        "tubesheet.knuckle_radius": st.floats(3, 45),
        "tubesheet.straight_flange": st.floats(2, 150),
        "tubesheet.adaptor_length": st.floats(30, 200),
        "shell.thickness": st.floats(4, 30),
        "channel.inner_diameter": st.floats(560, 900),
        "corrosion.tube_side": st.sampled_from([0, 1.5]),
    }
)


@settings(max_examples=30)
@given(SHAPES, st.sampled_from([Density(), FINE_AT_HINGES]))
def test_any_knuckle_meshes_to_its_exact_volume(changes, density):
    try:
        case = read_case(FIXED, changes)
    except CaseError:
        assume(False)
    size = corroded_and_new(case)[0]
    meridian, (radius, flange, ring) = make_mesh(case.tubes, size, density=density), vars(size.knuckle).values()
    bore, wall, outer = size.shell.inner_radius, size.thickness, radius + size.thickness
    bend = 2 * math.pi * ((bore - radius) * math.pi / 4 * (outer**2 - radius**2) + (outer**3 - radius**3) / 3)
    rest = (
        (bore - radius) ** 2 * wall
        + (2 * bore + wall) * wall * flange
        + (size.channel.outer_radius**2 - bore**2) * ring
    )
    exact = bend + math.pi * rest + sum(end.cylinder.wall_area * end.length for end in meridian.ends)
    assert meridian.mesh.volumes("axisymmetric").sum() == pytest.approx(exact, rel=1e-4)


def test_each_line_through_the_knuckle_carries_the_axial_force_of_statics(backend):
    meshed = meshed_design(backend, FIXED, knuckle.SMALL_CHANGES | one_load_case(0, 1), 2)
    state, rim = meshed.states[0], meshed.sections.zones[RIM]
    lines = [line for line, name in enumerate(rim.locations) if name.startswith(KNUCKLE)]
    normal, _, _, shear = meshed.sections.linearize(state.fields.stress)[rim.lines][lines, 0].T
    angles = np.pi / 2 * np.arange(1, len(lines) + 1) / len(lines)
    forces = 2 * np.pi * (260 + 55 * np.sin(angles)) * 10 * (normal * np.sin(angles) - shear * np.cos(angles))
    by_statics = np.pi * (260 + 50 * np.sin(angles)) ** 2 - state.exchanger.bundle_force(state.fields)
    assert forces == pytest.approx(by_statics, rel=0.04)


def test_an_elastic_core_passes_round_the_knuckle_unless_a_hinge_cuts_it(backend):
    meridian = meshed_design(backend, FIXED, knuckle.SMALL_CHANGES).meridian
    flow = np.zeros((len(meridian.mesh.elements), 4))
    assert has_elastic_core(meridian, flow)
    for hinge in (meridian.knuckle.bend[-1], meridian.knuckle.flange[:, -1], meridian.knuckle.ring[-8]):
        assert not has_elastic_core(meridian, flow + np.isin(np.arange(len(flow)), hinge)[:, None])


def test_fatigue_is_assessed_on_both_surfaces_of_the_knuckle_and_at_its_three_welds(backend):
    sites = list(junction_sites(meshed_design(backend, FIXED, knuckle.SMALL_CHANGES)))
    assert {site.locations[0] for site in sites} == {
        *("shell-side knuckle", "tube-side knuckle", "weld toe on the flange's foot"),
        *("shell weld, inside", "channel weld, inside"),
    }


def test_the_report_has_the_five_lines_of_the_paper(backend):
    """Far from the ring they are membrane stresses: the paper has 129.24 and 78.956 MPa, with a shorter channel."""
    rows = classification_lines(meshed_design(backend, KNUCKLED_BOILER), Units.named("si")).rows
    assert [row[2] for row in rows] == ["PL + Pb + Q", "PL + Pb + Q", "PL", "Pm", "Pm"]
    assert float(rows[4][3]) == pytest.approx(129.24, rel=0.03)
    assert float(rows[3][3]) == pytest.approx(math.sqrt(3) / 2 * 0.49327 * 1786.6 / 16.8, rel=0.03)


@needs_ccx
def test_calculix_finds_the_same_stresses_in_the_knuckle(backend):
    ours, theirs = (knuckle.meshed(knuckle.small_exchanger(), *each) for each in (("bundled", 1), ("calculix", 2)))
    assert knuckle.stresses(ours) == pytest.approx(knuckle.stresses(theirs), rel=0.02)
