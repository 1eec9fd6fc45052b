import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchanger import paths, units
from exchanger.units import to_internal


# From the definitions of the inch, the pound-force and the kilogram-force.
@pytest.mark.parametrize(
    ("text", "dimension", "expected"),
    [
        ("42 in", units.LENGTH, 1066.8),
        ("1.2m", units.LENGTH, 1200),
        ("325 psi", units.PRESSURE, 2.24079612),
        ("325 psig", units.PRESSURE, 2.24079612),
        ("22 barg", units.PRESSURE, 2.2),
        ("22 bar(g)", units.PRESSURE, 2.2),
        ("10.5 kgf/cm2", units.PRESSURE, 1.02969825),
        ("250 N/mm^2", units.PRESSURE, 250),
        ("26.4e6 psi", units.PRESSURE, 182021.593),
        ("400 degF", units.TEMPERATURE, 204.444444),
        ("-40 °F", units.TEMPERATURE, -40),
        ("300 K", units.TEMPERATURE, 26.85),
        ("6.5e-6 / degF", units.EXPANSION, 1.17e-5),
        ("1000 lbf/in", units.STIFFNESS, 175.126835),
        ("0.28 lb/in3", units.DENSITY, 7750.3733),
        ("90 %", units.RATIO, 0.9),
        ("12", units.LENGTH, 12),
    ],
)
def test_conversion(text, dimension, expected):
    assert to_internal(text, dimension) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("4 mm", "wrong or unknown unit"),
        ("4 kg/cm2", "wrong or unknown unit"),
        ("4 bara", "absolute"),
        ("60 psia", "absolute"),
        ("4 mPa", "letter case"),
        ("1,500 psi", "not a number"),
        ("1 MPa**9**9**9", "not a number"),
        ("nan", "not a number"),
        ("1e999 MPa", "finite"),
        (math.nan, "finite"),
        (math.inf, "finite"),
        (True, "must be a pressure"),
    ],
)
def test_refusal_names_its_cause(value, cause):
    with pytest.raises(ValueError, match=cause):
        to_internal(value, units.PRESSURE)


@given(st.floats(1e-3, 1e4))
def test_inches_are_25_4_millimetres(inches):
    assert to_internal(f"{inches!r} in", units.LENGTH) == pytest.approx(25.4 * inches, rel=1e-11)


@given(st.text("0123456789.e-+ */^()%°minPaKF", max_size=12))
def test_any_text_is_a_finite_number_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert math.isfinite(to_internal(text, units.LENGTH))


@pytest.mark.parametrize(
    ("path", "unit"),
    [
        ("tubes.wall", "mm"),
        ("limits.deflection", "mm"),
        ("load_cases.a.tube_pressure", "MPa"),
        ("load_cases.a.temperatures.shell", "degC"),
        ("materials.a.yield_strength", "MPa"),
        ("tubes.count", ""),
    ],
)
def test_a_path_knows_its_unit(path, unit):
    assert paths.unit(path) == unit
