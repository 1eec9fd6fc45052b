"""The utilization of `plastic_collapse` under each collapse method and each code, for one design."""

from typing import get_args

from threadpoolctl import threadpool_limits

from benchmarks import WIDE_RIM_REACTOR, print_head, print_row
from dba.analyses.shared import Analyses
from dba.assessment.design import conclude
from dba.checks.collapse import plastic_collapse
from dba.findings import SEARCH_MESH
from exchanger.case import CollapseMethod
from exchanger.reading.case_file import read_case
from fe_backend.protocol import get_backend

THICKNESS, CODES = 49, ("asme-viii-2", "en-13445")


def cell(code: str, method: str) -> str:
    case = read_case(WIDE_RIM_REACTOR, {"code": code, "collapse_method": method, "tubesheet.thickness": THICKNESS})
    check = conclude("", list(plastic_collapse(Analyses(case, get_backend("bundled"), SEARCH_MESH))))
    return f"{check.utilization:.2f}: {check.criterion}, {check.zone}"


if __name__ == "__main__":
    print_head("`collapse_method`", *CODES)
    with threadpool_limits(1):
        for method in get_args(CollapseMethod):
            print_row(method, *(cell(code, method) for code in CODES))
