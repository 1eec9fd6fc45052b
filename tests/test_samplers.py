"""One small case of `benchmarks.samplers`."""

from benchmarks.samplers import on_one_variable
from exchanger.reading.case_file import read_case
from tests.support import SMALL
from tubesheet.running import running


def test_the_search_ends_where_bisection_does(tmp_path):
    with running("bundled", tmp_path) as runner:
        ours, halved = on_one_variable(read_case(SMALL), runner)
    assert ours.best_so_far()[-1] == halved.best_so_far()[-1] < float("inf")
