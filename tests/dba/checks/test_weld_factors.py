"""A weld's fatigue factor by its examination."""

import pytest

from dba.analyses.shared import Analyses
from dba.assessment.fatigue_notes import examination_condition, ignored_keys
from dba.assessment.pass_conditions import pass_conditions
from dba.checks.fatigue.check import fatigue
from dba.code_departures import outside_code
from dba.formulas.weld_factors import weld_factor
from exchanger.errors import CaseError
from exchanger.reading.case_file import read_case
from tests.support import SMALL

EXAMINED = {"fatigue.weld_examination": "100% UT + MT + VT"}


# ASME VIII-2 Tables 5.11 and 5.12: a butt weld as welded and machined, and then a toe.
@pytest.mark.parametrize(
    ("words", "factors"),
    [
        ("100% RT + MT + VT", [1.2, 1.0, 1.7, 1.5]),
        ("Full RT/UT, dye penetrant and visual examination", [1.2, 1.0, 1.7, 1.5]),
        ("UT 100%, MT/PT (100%), VT", [1.2, 1.0, 1.7, 1.5]),
        ("spot RT + PT + VT", [1.6, 1.5, 1.7, 1.5]),
        ("10 % RT & 100% MPI & visual", [1.6, 1.5, 1.7, 1.5]),
        ("RT 100% PT VT", [1.6, 1.5, 1.7, 1.5]),  # the extent may be that of PT
        ("RT + PT + VT", [1.6, 1.5, 1.7, 1.5]),
        ("MT + VT", [1.7, 1.5, 1.7, 1.5]),
        ("full radiography, visual", [2.0, 2.0, 2.5, 2.5]),
        ("visual only", [2.5] * 4),
        ("100% UT + MT", [3.0] * 4),
        ("PT", [4.0] * 4),
        ("None", [4.0] * 4),
    ],
)
def test_the_factor_is_that_of_the_codes_table(words, factors):
    cases = [
        read_case(SMALL, {"fatigue.weld_examination": words, "fatigue.weld_finish": finish})
        for finish in ("as welded", "Ground flush")
    ]
    assert [weld_factor(case, detail) for detail in ("butt", "toe") for case in cases] == factors
    assert weld_factor(cases[1], "root") == 4
    assert type(cases[1]).model_validate(cases[1].to_document()).fatigue == cases[1].fatigue


@pytest.mark.parametrize("words", ["no RT", "10% MT + VT", "RT-1", "RT or VT", "MT/VT", "0.100% RT", "", 1, "good"])
def test_an_examination_that_is_unclear_is_refused(words):
    with pytest.raises(CaseError, match="weld_examination"):
        read_case(SMALL, {"fatigue.weld_examination": words})


def test_each_weld_takes_the_factor_of_its_detail(backend):
    def damages(changes):
        cycles = [{"between": ["ambient", "design"], "count": 1000}]
        banded = {"cycles": cycles, "shell.band": {"thickness": 14, "length": 30}, "tubesheet.thickness": 30}
        found = fatigue(Analyses(read_case(SMALL, banded | changes), backend, 1))
        return {each.criterion.id.partition(".")[2]: each.value for each in sorted(found, key=lambda each: each.value)}

    examined, plain = damages(EXAMINED), damages({})
    butt, toe = (damages({"factors.weld_strength_reduction": each}) for each in (1.2, 1.7))
    at_toes = {site: toe[site] for site in ("shell_weld", "channel_weld", "weld_toe_on_the_sheet")}
    assert examined == plain | at_toes | {"band_weld": butt["band_weld"]}
    assert examined["channel_weld"] < plain["channel_weld"] / 10
    assert damages(EXAMINED | {"factors.weld_strength_reduction": 1.2}) == butt


def test_the_examination_is_a_condition_and_within_the_code():
    case = read_case(SMALL, EXAMINED | {"fatigue.weld_finish": "machined"})
    (condition,) = examination_condition(case)
    assert condition in pass_conditions(case, [])
    assert all(words in condition for words in ("factor 1.5", "full penetration", "machined", "full volumetric"))
    assert (outside_code(case), list(ignored_keys(case))) == (None, [])
    assert not list(examination_condition(read_case(SMALL)))


def test_a_given_factor_is_within_the_code_only_if_every_weld_earns_it():
    given, expanded = EXAMINED | {"factors.weld_strength_reduction": 2}, {"type": "expanded", "expanded_fraction": 1}
    assert "2 in place of 4" in outside_code(read_case(SMALL, given))
    assert outside_code(read_case(SMALL, given | {"joint": expanded})) is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (EXAMINED | {"code": "en-13445"}, "does not use fatigue.weld_examination"),
        ({"code": "en-13445", "factors.weld_strength_reduction": 5}, "does not use factors.weld_strength_reduction"),
        ({"fatigue.weld_class": 40, "fatigue.roughness": 0.2}, "fatigue.weld_class and fatigue.roughness"),
        ({"factors.fatigue_life": 40}, "does not use factors.fatigue_life"),
        (EXAMINED | {"factors.weld_strength_reduction": 5}, "in place of the factor from fatigue.weld_examination"),
        ({"fatigue.weld_examination": "UT + MT"}, "Add VT"),
        ({"fatigue.weld_finish": "machined"}, "only with MT or PT"),
    ],
)
def test_a_key_with_no_effect_draws_a_warning(changes, words):
    (warning,) = ignored_keys(read_case(SMALL, changes))
    assert words in warning
