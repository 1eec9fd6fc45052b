"""The choice among a code's routes, and the bolts' part in them."""

import pytest

from dba import criteria
from dba.analyses.shared import Analyses
from dba.assessment.design import closed_form_failures, conclude
from dba.checks import collapse, shell
from exchanger.reading.case_file import read_case
from tests.support import SMALL, one_load_case

BEST = {"collapse_method": "best"}
GASKET = {"diameter": 465, "width": 12}


def plastic_collapse(backend, changes):
    return conclude("", list(collapse.plastic_collapse(Analyses(read_case(SMALL, changes), backend, 1))))


def test_best_is_the_lowest_of_the_codes_routes_and_names_it(backend):
    thin = {"tubesheet.thickness": 24}
    by_name = {
        method: plastic_collapse(backend, thin | {"collapse_method": method}).utilization
        for method in ("limit-load", "elastic", "elastic-plastic")
    }
    best = plastic_collapse(backend, thin | BEST)
    assert (best.details["method"], best.utilization) == min(by_name.items(), key=lambda item: item[1])
    assert best.note.startswith(f"by the {best.details['method']} method")


@pytest.mark.parametrize(
    "changes",
    [
        {"code": "asme-viii-1"},
        {"code": "en-13445"},
        {"factors.tensile_margin": 3.5},
        {"tubesheet.material": "own", "materials.own": {"based_on": "SA-516-70", "allowable_stress": 100}},
        {"tubesheet.material": "304", "channel.gasket": GASKET, "bolting": {"load": 9e5, "circle": 530}}
        | {"load_cases.design.temperature": 200},
    ],
    ids=["Division 1", "EN", "raised margin", "own allowable", "gasketed austenitic"],
)
def test_best_never_takes_a_route_that_bypasses_a_lowered_allowable_stress_or_the_code(changes):
    assert collapse.methods(read_case(SMALL, BEST | changes)) == ["limit-load", "elastic"]
    by_name = read_case(SMALL, changes | {"collapse_method": "elastic-plastic"})
    assert len(collapse.routes(by_name)) == (1 if by_name.code == "en-13445" else 2)


def test_a_closed_form_fails_best_only_if_it_fails_every_route():
    def fails(method, pressure):
        changes = {"collapse_method": method, "channel.thickness": 4, "channel.material": "304"}
        return "plastic_collapse" in closed_form_failures(read_case(SMALL, changes | one_load_case(pressure, 0)))

    for pressure in (2.0, 2.95, 3.3, 6.0):
        assert fails("best", pressure) == (fails("limit-load", pressure) and fails("elastic-plastic", pressure))
    assert [fails("best", pressure) for pressure in (2.0, 6.0)] == [False, True]


def test_the_whole_bolt_load_is_factored_only_where_the_operating_load_is_unknown(backend):
    """With next to no pressure the bolts alone bend the sheet, so the two utilizations differ by the factor."""
    flanged = {"channel.gasket": GASKET, "bolting": {"load": 2e6, "circle": 530}} | one_load_case(1e-3, 0)
    whole, preload = (plastic_collapse(backend, flanged | each) for each in ({}, {"channel.gasket.m": 3}))
    assert whole.utilization == pytest.approx(1.5 * preload.utilization, rel=3e-3)
    primary = plastic_collapse(backend, flanged | {"bolting.operating_load": 2e6})
    assert (primary.utilization, primary.loads) == (
        pytest.approx(whole.utilization, rel=3e-3),
        "tube pressure + operating bolt load",
    )


def test_too_few_bolts_for_the_gasket_fail(backend):
    def bolts(count):
        changes = {
            "channel.gasket": GASKET | {"m": 3, "y": 69},
            "bolting": {"count": count, "diameter": 20, "circle": 530},
        }
        return conclude("", list(shell.bolt_load(Analyses(read_case(SMALL, changes), backend, 1))))

    assert (bolts(8).status, bolts(8).criterion_id, bolts(32).status) == ("fail", criteria.BOLT_AREA.id, "pass")
