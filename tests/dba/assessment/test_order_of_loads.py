"""A cycle's states are taken whole, and a pass says so where that matters."""

from dba.analyses.shared import Analyses
from dba.assessment.order_of_loads import order_condition
from exchanger.reading.case_file import read_case
from tests.support import SMALL, one_load_case


def conditions(backend, inside, outside):
    return list(order_condition([Analyses(read_case(SMALL, one_load_case(inside, outside)), backend, 1)]))


def test_a_pressure_that_the_other_relieves_must_not_come_first(backend):
    (condition,) = conditions(backend, 3, 1.5)
    assert "must change together. In 'only', tube pressure alone gives" in condition
    assert not conditions(backend, 3, 0)
