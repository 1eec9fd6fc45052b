"""A kettle between fixed sheets, against a plain shell, a closed form and a 3-D model."""

import math

import pytest

from benchmarks import kettle
from dba.analyses.shared import Analyses
from dba.assessment.shape_notes import kettle_conditions
from exchanger.design.dimensions import corroded_and_new
from exchanger.reading.case_file import read_case
from tests.support import ALPHA, FIXED, E, meshed_design, needs_ccx, one_load_case

KETTLE = {"inner_diameter": 800, "thickness": 12, "port_length": 250, "cone_length": 520}
GASKETED = {"shell.gasket": {"diameter": 520, "width": 10}, "bolting": {"circle": 580, "load": 1e6}}


def designs(backend, changes):
    return Analyses(read_case(FIXED, changes), backend, 1).meshed_designs


@pytest.mark.parametrize("end", [{}, GASKETED], ids=["welded", "gasketed"])
def test_a_kettle_no_wider_than_its_port_is_a_plain_shell_on_average(backend, end):
    loads = end | one_load_case(3, 2, tubes=70, shell=40)
    bounds = designs(backend, loads | {"shell.kettle": KETTLE | {"inner_diameter": 500.01}})
    mean = sum(meshed.states[0].fields.tube_forces for meshed in bounds) / len(bounds)
    plain = meshed_design(backend, FIXED, loads).states[0].fields.tube_forces
    assert mean == pytest.approx(plain, abs=0.02 * abs(plain).max())


def test_between_rigid_sheets_each_bound_is_a_spring_in_series(backend):
    rigid = {"tubesheet.thickness": 400, "materials.plate.elastic_modulus": 2.5 * E}
    for meshed in designs(backend, {"shell.kettle": KETTLE} | rigid | one_load_case(tubes=70)):
        state = meshed.states[0]
        flexibility = 1100 / (127 * math.pi * 2.11 * 23.29) + 250 / (math.pi * 512 * 12) + meshed.size.kettle.per_force
        assert state.exchanger.bundle_force(state.fields) == pytest.approx(
            -E * ALPHA * 50 * 1100 / flexibility, rel=0.05
        )


def test_only_fixed_sheets_feel_a_kettle():
    changes = {"shell.kettle": KETTLE, "corrosion.shell_side": 1}
    sizes = corroded_and_new(read_case(FIXED, changes))
    assert [(size.corroded, size.kettle.is_soft) for size in sizes].count((True, True)) == 2
    assert len(sizes) == 6
    assert [size.kettle for size in corroded_and_new(read_case(FIXED, changes | {"construction": "BKU"}))] == [None] * 2


def test_a_pass_states_the_force_that_the_cones_must_carry(backend):
    (condition,) = kettle_conditions(
        Analyses(read_case(FIXED, {"shell.kettle": KETTLE} | one_load_case(1, 0)), backend, 1)
    )
    highest = float(condition.partition(" N to ")[2].partition(" N")[0])
    assert 0 < highest < math.pi * 250**2  # the tubes take some of the channel's thrust


@needs_ccx
def test_an_eccentric_kettle_of_bricks_lies_within_the_bounds():
    found, (highest, lowest) = (
        kettle.by_calculix(kettle.KETTLES[0], around=8, along=5),
        kettle.bounds(kettle.KETTLES[0]).T,
    )
    assert (lowest[:, None] < found).all()
    assert (found < highest[:, None]).all()
