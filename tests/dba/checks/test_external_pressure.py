"""Cylinders and tubes under external pressure."""

import math

import pytest
from scipy.optimize import brentq

from dba import criteria
from dba.analyses.oval_tube import length_factor
from dba.analyses.shared import Analyses
from dba.assessment.design import closed_form_failures, conclude
from dba.checks import external_pressure, hydrotest, shell, tubes
from dba.code_departures import outside_code
from dba.findings import HOPELESS, Check, Finding, Remark
from dba.formulas import external_pressure as rules
from dba.formulas.flow_curves import micro_strain_exponent
from dba.formulas.stress_limits import limit_pressure
from dba.formulas.tube_collapse import elastic_buckling
from exchanger.design.courses import under_external_pressure
from exchanger.design.dimensions import Cylinder
from exchanger.design.ends import each_end
from exchanger.reading.case_file import read_case
from optimizer.thickness.changes import changes_for
from optimizer.thickness.explanation import remedy
from optimizer.thickness.governing import Governing
from tests.support import BOILER, FIXED, ROOT, SMALL, one_load_case
from tests.validation.problems import metal
from tests.validation.rows.tube_collapse import HEADER, HEADER_YIELD, clamped_header

THIN = Cylinder(495, 5)  # Do / t = 200
VACUUM = one_load_case(-0.1, -0.1)
WELDED_HEAD = {"construction": "floating-head", "floating_head": {"thickness": 4, "outer_diameter": 460}}
KETTLE = {"inner_diameter": 900, "thickness": 6, "port_length": 300, "cone_length": 400}


def lengths(path, changes):
    ends = each_end(read_case(path, VACUUM | changes))
    return {course.name: course.length for end in ends for course, _, _ in under_external_pressure(end)}


def conditions(case):
    return " ".join(
        each for remark in external_pressure.external_pressure(case) for each in getattr(remark, "conditions", ())
    )


def test_elastic_buckling_is_four_fifths_of_a_perfect_cylinders():
    """A long one by Bryan's formula, and shorter ones by Windenburg and Trilling's."""
    assert rules.elastic_hoop_stress(THIN, math.inf, 2e5) / 100 == pytest.approx(
        0.8 * elastic_buckling(THIN, 2e5, 0.3), rel=2e-3
    )
    for length in (300, 1000, 3000):
        perfect = 2.6 * 2e5 * 200**-2.5 / (length / 1000 - 0.45 / math.sqrt(200))
        assert rules.elastic_hoop_stress(THIN, length, 2e5) / 100 == pytest.approx(0.8 * perfect, rel=0.08)


@pytest.mark.parametrize("m_x", [1.5, 13, 2 * 200**0.94])
def test_the_branches_of_c_h_meet(m_x):
    shorter, longer = (rules.elastic_hoop_stress(THIN, share * m_x * 50, 2e5) for share in (0.9999, 1.0001))
    assert shorter == pytest.approx(longer, rel=0.01)


def test_yielding_lowers_the_buckling_stress_by_the_tangent_modulus():
    """Well below Sy, Annex 3-D is a power law, whose tangent is known."""
    steel = metal(family="austenitic", yield_strength=170, tensile_strength=485, elastic_modulus=189000)
    power = 1 / micro_strain_exponent(steel)
    expected = brentq(lambda stress: stress + 189000 * power * 0.002 * (stress / 170.34) ** power - 150, 0, 170)
    assert rules.inelastic_stress(150, steel) == pytest.approx(expected, rel=5e-3)
    assert [rules.inelastic_stress(each, metal()) for each in (20, 1e6)] == pytest.approx([20, 262], rel=1e-3)
    assert rules.allowable_pressure(Cylinder(45, 5), 10, metal(allowable_stress=30)) == pytest.approx(2 * 30 / 20)


def test_axial_compression_takes_the_allowable_from_the_pressures_own_to_the_axial_one():
    """By hand: Fxa is 130.9 MPa, from 466 x 262 / 531 = 229.9 MPa."""
    alone = rules.allowable_pressure(THIN, 3000, metal())
    assert rules.allowable_with_compression(THIN, 3000, metal(), 0) == alone
    assert 1e7 * rules.allowable_with_compression(THIN, 3000, metal(), 1e7) == pytest.approx(130.9, rel=5e-3)
    c_1 = (229.9 + 200 * alone) / 262 - 1
    equal_shares = rules.allowable_with_compression(THIN, 3000, metal(), 130.9 / alone)
    assert equal_shares == pytest.approx(alone / math.sqrt(2 - c_1), rel=5e-3)


def test_the_lengths_that_are_taken_where_none_is_given():
    assert lengths(FIXED, {}) == {"shell": 3000, "channel": 1000}
    assert lengths(FIXED, {"expansion_joint": {"stiffness": 2e4, "inner_diameter": 600}})["shell"] == math.inf
    assert lengths(FIXED, WELDED_HEAD) == {"shell": 3500, "channel": 1000, "floating head": 452}
    assert "floating head" not in lengths(FIXED, {"construction": "floating-head"})
    given = {"shell.unsupported_length": 700, "channel.unsupported_length": 2000}
    assert lengths(SMALL, given) == {"shell": 700, "channel": 2000}
    assert "channel must be as round as VIII-2 4.4.4 asks, and be held round at least every 880 mm" in conditions(
        read_case(SMALL, VACUUM)
    )
    assert "stiffening ring must meet 4.4.5.2" in conditions(read_case(SMALL, VACUUM | given))


def test_a_thin_shell_fails_before_any_fe_run_until_it_is_stiffened():
    """Corroded, Do = 508 and t = 2 mm. So Mx = 133.1, Ch = 0.006337 and Fhe = 7.984 MPa, for an E of 200 GPa."""
    thin = {"shell.thickness": 4, "corrosion.shell_side": 2, "load_cases.unit-shell.shell_pressure": "1 barg / FV"}
    case = read_case(FIXED, thin)
    failed = closed_form_failures(case)["external_pressure"]
    assert (failed.value, failed.limit, failed.corroded) == (0.101325, pytest.approx(7.984 / 254, rel=1e-3), True)
    assert "shell.unsupported_length" in remedy(case, "external_pressure", failed)
    assert "external_pressure" not in closed_form_failures(read_case(FIXED, thin | {"shell.unsupported_length": 900}))


def test_heat_lowers_the_allowable_by_the_modulus():
    """SA-516-70 has 202 GPa cold, and 185 GPa at 300 degC."""
    thin = VACUUM | {"shell.thickness": 2}
    cold, hot = (read_case(SMALL, thin | {"load_cases.only.temperature": each}) for each in (20, 300))
    assert next(external_pressure.findings(hot)).limit / next(external_pressure.findings(cold)).limit == pytest.approx(
        185 / 202, rel=1e-3
    )


def test_a_kettle_has_the_whole_length_and_its_cone_its_own():
    case = read_case(FIXED, VACUUM | {"shell.kettle": KETTLE})
    found = {each.where.location: each for each in external_pressure.findings(case)}
    steel = metal(elastic_modulus=200000, yield_strength=260, tensile_strength=480)
    cone = Cylinder(456 * math.sqrt(2) - 6, 6), 400 * math.sqrt(2)  # it is at 45 degrees
    assert found["kettle"].limit == pytest.approx(rules.allowable_pressure(Cylinder(450, 6), 3000, steel))
    assert found["kettle's cone"].limit == pytest.approx(rules.allowable_pressure(*cone, steel))
    assert all("shell.kettle." in remedy(case, "", Check.of(found[name])) for name in ("kettle", "kettle's cone"))
    assert "junctions of the kettle's cones" in conditions(case)
    kettle = case.shell.kettle.model_copy(update={"cone_length": 200.0})
    steep = case.model_copy(update={"shell": case.shell.model_copy(update={"kettle": kettle})})
    verdict = conclude("", list(external_pressure.external_pressure(steep)))
    assert (verdict.utilization, "steeper than 60 degrees" in verdict.note) == (HOPELESS, True)


def test_the_shell_sides_pressure_buckles_an_immersed_head_and_a_test_is_relieved(backend):
    both = [{"name": kind, "kind": kind, "tube_pressure": 0, "shell_pressure": 2} for kind in ("design", "test")]
    case = read_case(FIXED, WELDED_HEAD | {"load_cases": both})
    failed = closed_form_failures(case)["external_pressure"]
    assert (failed.value, failed.location) == (2, "floating head, floating sheet")
    assert "floating_head.thickness" in remedy(case, "external_pressure", failed)
    outcomes = list(hydrotest.hydrotest(Analyses(case, backend, 1).each_end()[1]))
    tested = next(each for each in outcomes if isinstance(each, Finding) and each.criterion == criteria.HOOP_BUCKLING)
    assert tested.limit == pytest.approx(1.35 * failed.limit)
    assert any("floating head" in each.conditions[0] for each in outcomes if isinstance(each, Remark))


def test_a_hot_shell_under_vacuum_fails_where_each_load_alone_passes(backend):
    changes = {"shell.thickness": 3.5, "tubesheet.thickness": 200} | one_load_case(0, -0.1, shell=74)
    analyses = Analyses(read_case(FIXED, changes), backend, 1)
    found = list(shell.shell_axial(analyses))
    alone = [
        *external_pressure.findings(analyses.case),
        *(f for f in found if f.criterion != criteria.COMBINED_BUCKLING),
    ]
    verdict = conclude("shell_axial", found)
    assert max(each.utilization for each in alone) < 1 < verdict.utilization
    assert changes_for(analyses.case, Governing("shell_axial", verdict))[0].overrides == {
        "shell.unsupported_length": 1500
    }


def test_a_factor_that_is_mild_only_for_a_vacuum_is_outside_the_code():
    mild = {"factors.shell_buckling": 1.8}
    assert outside_code(read_case(SMALL, mild)) is None
    assert "factors.shell_buckling is 1.8" in outside_code(read_case(SMALL, mild | VACUUM | {"shell.thickness": 4}))


@pytest.mark.parametrize("path", [BOILER, ROOT / "examples" / "reactor.toml"])
def test_the_examples_bear_their_vacuum(path):
    assert 0 < max(each.utilization for each in external_pressure.findings(read_case(path))) < 1


def test_kwons_shortest_header_is_above_an_upper_bound_and_ours_is_below_it():
    """The tube shrinks evenly and shears off at both ends, which adds 2 k t / L to a long tube's limit pressure."""
    length = 2 * HEADER.outer_radius
    long_tube = limit_pressure(HEADER, HEADER_YIELD)
    assert (
        long_tube
        < clamped_header(length)
        < long_tube + 2 * HEADER_YIELD / math.sqrt(3) * HEADER.thickness / length
        < 113.8
    )


def test_baffles_earn_a_tube_nothing_and_the_codes_allowable_is_beside_it(backend):
    def outcomes(changes):
        return list(tubes.tube_collapse(Analyses(read_case(FIXED, one_load_case(0, 2) | changes), backend, 1)))

    (close, remark), (far, _) = (outcomes({"tubes.unsupported_span": span}) for span in (30, 900))
    assert close.limit == far.limit
    steel = metal(elastic_modulus=200000, yield_strength=180, tensile_strength=330)
    by_rule = rules.allowable_pressure(Cylinder(10.59, 2.11), math.inf, steel)
    assert (remark.details, remark.conditions) == ({"allowable_by_rule": pytest.approx(by_rule)}, ())
    assert "above the" in outcomes(one_load_case(0, 1.01 * by_rule))[1].conditions[0]
    assert length_factor(backend, Cylinder(10.59, 2.11), 250, steel) == pytest.approx(1, abs=1e-3)
