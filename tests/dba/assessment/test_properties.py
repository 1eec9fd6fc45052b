"""What must hold for any exchanger, on seeded random ones."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from dba.analyses.shared import Analyses
from dba.assessment.design import CHECKS, conclude
from dba.checks.collapse import limit_route
from exchanger.reading.case_file import read_case
from tests.support import SMALL, data_sheet

# From weak to strong at every temperature. They are equally stiff.
GRADES = ("SA-179", "SA-334-1", "SA-266-2", "SA-516-70")
PARTS = ("tubesheet", "tubes", "shell", "channel")
PLATEAU = 2e-3  # the tolerance of a limit load


@pytest.fixture(scope="module")
def limit_factor(backend):
    def ductile(changes, inside, outside):
        loads = [{"name": "design", "tube_pressure": inside, "shell_pressure": outside, "temperature": 200}]
        case = read_case(SMALL, changes | {"load_cases": loads, "tubes.unsupported_span": 30})  # too short to buckle
        return limit_route(case).lowest(Analyses(case, backend, 1)).value

    return ductile


exchangers = st.fixed_dictionaries(
    {
        "construction": st.sampled_from(["fixed", "u-tube"]),
        "tubesheet.thickness": st.integers(15, 60),
        "joint.expanded_fraction": st.sampled_from([0.3, 1.0]),
        **{f"{part}.material": st.sampled_from(GRADES[1:]) for part in PARTS},
    }
)
pressures = st.tuples(st.integers(50, 500), st.integers(-3, 300)).map(lambda pair: [each / 100 for each in pair])


@settings(max_examples=8, phases=[Phase.generate])
@given(exchangers, pressures, st.sampled_from(PARTS), st.floats(1.02, 3))
def test_a_weaker_grade_or_higher_loads_never_raise_the_limit_factor(limit_factor, changes, loads, part, scale):
    own, key = limit_factor(changes, *loads), f"{part}.material"
    assert limit_factor(changes | {key: GRADES[GRADES.index(changes[key]) - 1]}, *loads) <= own * (1 + PLATEAU)
    assert limit_factor(changes, *(scale * each for each in loads)) == pytest.approx(own / scale, rel=PLATEAU)


MIXED = read_case(data_sheet("opposite-cycles")).to_document()
MIXED["load_cases"].append({"name": "vacuum", "tube_pressure": 0, "shell_pressure": -0.1})
MIXED["cycles"].append({"sequence": ["ambient", "hot tubes", "design", "hot shell"], "count": 40})


@pytest.fixture(scope="module")
def utilizations(backend):
    def of(load_cases, cycles):
        analyses = Analyses(
            read_case(data_sheet("opposite-cycles"), {"load_cases": load_cases, "cycles": cycles}), backend, 1
        )
        return {name: conclude(name, list(check(analyses))).utilization or 0 for name, check in CHECKS.items()}

    return of, of(MIXED["load_cases"], MIXED["cycles"])


def reordered(rows):
    return st.permutations(rows).filter(lambda order: order[0] != rows[0])


@settings(max_examples=1, phases=[Phase.generate])
@given(reordered(MIXED["load_cases"]), reordered(MIXED["cycles"]))
def test_the_order_of_load_cases_and_cycles_changes_nothing(utilizations, load_cases, cycles):
    of, as_written = utilizations
    assert of(load_cases, cycles) == pytest.approx(as_written, rel=1e-9)
