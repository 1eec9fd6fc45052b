import math

import pytest

from exchanger.case_file import read_case
from exchanger.dimensions import conditions
from exchanger.layout import effective_pitch, field_radius
from exchanger.load_cases import combinations, pressure_combinations
from exchanger.mass import mass
from tests.support import BOILER, FIXED, REACTOR, U_TUBE


def test_an_operating_case_gives_the_seven_cases_of_uhx():
    case = read_case(REACTOR)
    design, running = (
        [(c.tube_pressure, c.shell_pressure, c.thermal) for c in combinations(case, each)]
        for each in case.load_cases[:2]
    )
    assert design == [(4, 1, False), (4, 0, False), (0, 1, False)]
    assert running == [(4, 1, True), (4, 0, True), (0, 1, True), (0, 0, True), *design]


def test_repeated_pressures_are_analysed_once():
    assert len(pressure_combinations(read_case(BOILER))) == 8


def test_corrosion_thins_the_sheet_and_opens_the_bores():
    corroded, new = conditions(read_case(BOILER))
    assert (corroded.thickness, new.thickness) == pytest.approx((45.2, 50))
    assert corroded.channel.inner_radius == pytest.approx(1778.2)
    assert corroded.shell.outer_radius == pytest.approx(new.shell.outer_radius)


def test_a_full_field_has_its_equal_area_and_a_sparse_one_is_spread():
    full, sparse = (read_case(FIXED, {"tubes.count": count}).tubes for count in (127, 100))
    assert math.pi * field_radius(full) ** 2 == pytest.approx(127 * 31.75**2 * math.sin(math.pi / 3))
    assert effective_pitch(full) == 31.75
    assert math.pi * field_radius(sparse) ** 2 == pytest.approx(
        100 * effective_pitch(sparse) ** 2 * math.sin(math.pi / 3)
    )


def test_mass_of_a_millimetre_of_sheet():
    thin, thick = (mass(read_case(U_TUBE, {"tubesheet.thickness": each})) for each in (35, 36))
    expected = math.pi * (234**2 - 127 * 12.7**2 - (230**2 - 220**2)) * 7750e-9
    assert thick - thin == pytest.approx(expected)
