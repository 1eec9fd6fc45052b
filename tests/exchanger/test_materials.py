import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchanger.case_file import read_case
from exchanger.errors import CaseError
from exchanger.grades import grade_names
from exchanger.materials import part_material
from tests.support import FIXED, REACTOR


def shell_of(name, **changes):
    return part_material(read_case(FIXED, {"shell.material": name, **changes}), "shell")


def test_interpolation_meets_the_boiler_paper():
    # Kushwaha and Shegokar take Sy = 213.7 MPa (31 ksi) for SA-516-70 at 260 degC.
    assert shell_of("SA-516-70").at(260).yield_strength == pytest.approx(213.7, rel=2e-3)


def test_strength_follows_the_thickness_class():
    strengths = [
        part_material(read_case(REACTOR, {"channel.thickness": each}), "channel").at(40).yield_strength
        for each in (65, 66, 101)
    ]
    assert strengths == [414, 379, 317]


@pytest.mark.parametrize("temperature", [-31, 351])
def test_no_extrapolation(temperature):
    with pytest.raises(CaseError, match="outside the data"):
        shell_of("SA-334-1").at(temperature)


def test_names_as_data_sheets_write_them():
    assert shell_of("sa516 Gr.70").curves == shell_of("SA-516-70").curves


def test_allowable_stress_is_the_lower_of_the_two_margins():
    assert shell_of("shell").at(20).allowable_stress == pytest.approx(260 / 1.5)
    assert shell_of("shell", **{"materials.shell.yield_strength": 400}).at(20).allowable_stress == pytest.approx(
        480 / 2.4
    )


def test_a_lowered_yield_strength_does_not_keep_the_grades_allowable():
    own = shell_of("x", **{"materials.x": {"based_on": "SA-516-70", "yield_strength": 210}}).at(20)
    assert (own.allowable_stress, own.elastic_modulus) == (140, 202000)


def test_an_allowable_above_yield_is_refused():
    with pytest.raises(CaseError, match=r"materials\.shell\.allowable_stress"):
        shell_of("shell", **{"materials.shell.allowable_stress": 300})


@given(st.sampled_from(grade_names()), st.floats(20, 340))
def test_every_grade_weakens_and_grows_with_temperature(name, temperature):
    cold, hot = (shell_of(name).at(each) for each in (temperature, temperature + 10))
    assert hot.allowable_stress <= cold.allowable_stress < cold.yield_strength < cold.tensile_strength
    assert hot.yield_strength <= cold.yield_strength
    assert hot.elastic_modulus <= cold.elastic_modulus
    assert hot.free_strain > cold.free_strain
