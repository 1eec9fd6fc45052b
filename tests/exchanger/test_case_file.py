import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchanger.case import Case, Range
from exchanger.case_file import change_case, parse_settings, read_case
from exchanger.errors import CaseError
from exchanger.ranges import read_range
from tests.support import BOILER, DATA, FIXED, REACTOR, US_CUSTOMARY


def test_us_units_become_millimetres_and_megapascals():
    case = read_case(US_CUSTOMARY)
    assert case.tubesheet.thickness == 34.925
    assert case.load_cases[1].temperatures.shell == pytest.approx((151 - 32) / 1.8)
    assert case.materials["tube"].thermal_expansion == pytest.approx(8.65e-6 * 1.8)


@pytest.mark.parametrize("path", [REACTOR, US_CUSTOMARY, BOILER, DATA / "formats" / "case-1.toml"])
def test_a_case_survives_its_own_document(path):
    case = read_case(path)
    assert Case.model_validate(case.to_document()) == case


@pytest.mark.parametrize(
    ("setting", "key", "cause"),
    [
        ("tubesheet.thicknes=50", "tubesheet.thicknes", "did you mean thickness"),
        ("tubesheet.thickness=nan", "tubesheet.thickness", "finite"),
        ("tubesheet.thickness=-5", "tubesheet.thickness", "above 0"),
        ("tubesheet.thickness=50 psi", "tubesheet.thickness", "unit"),
        ("tubesheet.thickness=true", "tubesheet.thickness", "a length"),
        ("tubesheet.thickness=30", "tubesheet.groove_radius", "cut through"),
        ("tubesheet.thickness.min=30", "tubesheet.thickness", "is a value"),
        ("shell.inner_diameter=2900", "tubesheet.groove_radius", "cuts into the tubes"),
        ("tubesheet.fillet_radius=5", "tubesheet.groove_radius", "not both"),
        ("tubesheet.material=SA-516-7", "tubesheet.material", "did you mean SA-516-70"),
        ("tubes.pitch=38", "tubes.pitch", "must lie between"),
        ("tubes.wall=20", "tubes.wall", "no bore"),
        ("tubes.count=4000", "tubes.count", "do not fit"),
        ("tubes.count=3.5", "tubes.count", "whole number"),
        ("tubes.outer_tube_limit=3500", "tubes.outer_tube_limit", "shell.inner_diameter"),
        ("tubes.length=150", "tubes.length", "no room"),
        ("tubes.pattern=round", "tubes.pattern", "'triangular' or 'square'"),
        ("channel.inner_diameter=2800", "channel.inner_diameter", "must be less"),
        ("channel.thickness=160", "channel.thickness", "beyond the data"),
        ("corrosion.shell_side=40", "shell.thickness", "no metal"),
        ("joint.hole_diameter=38", "joint.hole_diameter", "smaller than the tube"),
        ("joint.type=expanded", "joint.expanded_fraction", "missing"),
        ("load_cases.upset.shell_pressure=-1", "load_cases.upset.shell_pressure", "below full vacuum"),
        ("load_cases.upset.tube_pressure=4e6", "load_cases.upset.tube_pressure", "in MPa"),
        ("load_cases.upset.temperatures.tubes=380", "load_cases.upset.temperatures.tubes", "outside the data"),
        ("load_cases.upset.temperatures.tube=80", "load_cases.upset.temperatures.tube", "did you mean tubes"),
        ("load_cases.upset.name=running", "load_cases.running.name", "name of its own"),
        ("load_cases.upsett.tube_pressure=1", "load_cases.upsett", "did you mean upset"),
        ('cycles.0.between=["ambient", "runing"]', "cycles.0.between", "did you mean running"),
        ("optimize.variables.tubesheet.thickness.min=200", "tubesheet.thickness", "above max"),
        ("optimize.variables.tubes.pattern={min=1, max=2}", "tubes.pattern", "triangular"),
        ("optimize.variables.tubes.wal={min=1, max=2}", "tubes.wal", "did you mean wall"),
        ("materials.SA-266-2.yield_strength=250", "materials.SA-266-2.elastic_modulus", "missing"),
        ("materials.x.elastic_modulus=200", "materials.x.elastic_modulus", "must lie between"),
        ("format=2", "format", "upgrade"),
    ],
)
def test_bad_input_names_the_file_the_key_and_the_cause(setting, key, cause):
    with pytest.raises(CaseError) as caught:
        read_case(REACTOR, parse_settings([setting]))
    assert any(key in line and cause in line and "reactor.toml" in line for line in str(caught.value).splitlines())


def test_all_errors_come_at_once():
    with pytest.raises(CaseError) as caught:
        read_case(REACTOR, {"tubes.wall": -1, "shell.colour": "red", "channel.thickness": "2 kg"})
    assert len(caught.value.problems) == 3


def test_settings_are_toml_or_text_and_may_add_tables():
    settings = ["limits.deflection = 0.125 in", "tubes.count=3100", "load_cases.upset.temperatures.tubes=212 degF"]
    case = read_case(REACTOR, parse_settings(settings))
    assert (case.limits.deflection, case.tubes.count, case.load_cases[2].temperatures.tubes) == (3.175, 3100, 100)


def test_expanded_length_is_clipped_only_when_the_thickness_is_changed():
    thin = read_case(US_CUSTOMARY, {"tubesheet.thickness": 25})
    assert thin.expanded_length == 25
    assert change_case(thin, {"tubesheet.thickness": 50}).expanded_length == 31.75
    with pytest.raises(CaseError, match=r"joint\.expanded_length"):
        read_case(US_CUSTOMARY, {"joint.expanded_length": 40})


def test_a_step_in_degrees_fahrenheit_is_a_difference():
    written = Range(min="50 degF", max="212 degF", step="9 degF")
    interval = read_range("what_if", "load_cases.upset.temperatures.tubes", written)
    assert (interval.low, interval.high, interval.step) == pytest.approx((10, 100, 5))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    (tmp_path / "case.toml").write_bytes(REACTOR.read_text().replace("\n", "\r\n").encode(encoding))
    assert read_case(tmp_path / "case.toml") == read_case(REACTOR)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"a = = 1", "not valid TOML"), (b"#\n# 20 \xb0C", "line 2 is not UTF-8"), (None, "cannot be read")],
)
def test_unreadable_files(tmp_path, content, cause):
    if content:
        (tmp_path / "case.toml").write_bytes(content)
    with pytest.raises(CaseError, match=cause):
        read_case(tmp_path / "case.toml")


def _leaves(node, prefix=""):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield f"{prefix}{key}"
        if isinstance(value, dict | list):
            yield from _leaves(value, f"{prefix}{key}.")


_VALUES = st.recursive(
    st.one_of(st.floats(), st.integers(), st.booleans(), st.text(max_size=8)),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=2),
    max_leaves=5,
)


@given(st.dictionaries(st.sampled_from(sorted(_leaves(read_case(FIXED).to_document()))), _VALUES, max_size=2))
def test_any_change_gives_a_finite_case_or_a_case_error(changes):
    try:
        document = read_case(FIXED, changes).to_document()
    except CaseError as error:
        problems = error.problems
    else:
        problems = None
        assert all(math.isfinite(value) for value in document["tubes"].values() if isinstance(value, float))
    assert problems != ()
