"""An exchanger as a search problem."""

import math
from collections.abc import Callable, Iterator, Sequence

from dba.analyses import SEARCH_MESH, VERIFICATION_MESH
from dba.assessment import closed_form_failures
from dba.findings import Assessment, Check
from exchanger import paths
from exchanger.case import Case
from exchanger.case_file import change_case
from exchanger.dimensions import mass
from exchanger.errors import CaseError
from exchanger.ranges import Interval, read_range
from optimizer.problem import Outcome, Task
from optimizer.space import Design, Space, Variable
from surrogates.run_store import RunStore
from surrogates.runner import Runner
from surrogates.runs import Request, Run

Observer = Callable[[dict[str, float], bool, Run | None], None]
"""Told of a design and whether it is being verified: with None as its run starts, then with the run."""

# So small that mass only ever decides between sheets of the same thickness.
_MASS_TIE_BREAK = 1e-7


def default_thicknesses(case: Case) -> Interval:
    """Whole millimetres, from a web of 0.4 pitches to twice the written thickness or a fifth of the bore."""
    lost = case.corrosion.tube_side + case.corrosion.shell_side
    low = math.ceil(lost + max(0.4 * case.tubes.pitch, 2.5 * case.tubesheet.groove_radius))
    high = math.ceil(max(2 * case.tubesheet.thickness, case.shell.inner_diameter / 5, 2 * low))
    return Interval(float(low), float(high), 1.0)


def design_space(case: Case) -> Space:
    """The thickness comes first. It is searched even if not listed, unless other variables minimise mass."""
    intervals = {path: read_range("optimize.variables", path, each) for path, each in case.optimize.variables.items()}
    if paths.THICKNESS not in intervals and (case.optimize.objective == "thickness" or not intervals):
        intervals[paths.THICKNESS] = default_thicknesses(case)
    ordered = sorted(intervals, key=lambda path: path != paths.THICKNESS)
    return Space(tuple(Variable(path, intervals[path]) for path in ordered))


class ExchangerProblem:
    def __init__(self, case: Case, backend: str, runner: Runner, observer: Observer | None = None) -> None:
        self.case, self.space = case, design_space(case)
        self._backend, self._runner, self._observer = backend, runner, observer or (lambda *_: None)
        self._cases: dict[Design, Case | CaseError] = {}
        self.screened: dict[Design, dict[str, Check]] = {}
        """The closed-form checks that each design fails, of those that can be built."""
        self.runs: dict[Task, Run] = {}

    def built(self, design: Design) -> Case | CaseError:
        if design not in self._cases:
            try:
                self._cases[design] = change_case(self.case, self.space.named(design))
            except CaseError as error:
                self._cases[design] = error
        return self._cases[design]

    def objective(self, design: Design) -> float:
        if self.case.optimize.objective == "thickness" and len(design) == 1:
            return design[0]
        case = self.built(design)
        if isinstance(case, CaseError):
            return 1e300
        if self.case.optimize.objective == "mass":
            return mass(case)
        return design[0] * (1 + _MASS_TIE_BREAK * math.log1p(mass(case)))

    def is_possible(self, design: Design) -> bool:
        case = self.built(design)
        if isinstance(case, CaseError):
            return False
        if design not in self.screened:
            self.screened[design] = closed_form_failures(case)
        return not self.screened[design]

    def assessment(self, design: Design) -> Assessment | None:
        """From the finest analysis that the design has had."""
        runs = (self.runs.get(Task(design, verifying)) for verifying in (True, False))
        return next((run.assessment for run in runs if run and run.assessment), None)

    def _request(self, task: Task) -> Request:
        case = self.built(task.design)
        if isinstance(case, CaseError):
            raise case
        return Request(case, self._backend, VERIFICATION_MESH if task.verifying else SEARCH_MESH)

    def _outcome(self, task: Task, run: Run) -> Outcome:
        self.runs[task] = run
        return Outcome(task, run.assessment.branches if run.assessment else None)

    def evaluate(self, tasks: Sequence[Task]) -> Iterator[Outcome]:
        requests = {task: self._request(task) for task in tasks}
        for task in tasks:
            self._observer(self.space.named(task.design), task.verifying, None)
        for request, run in self._runner.run(list(requests.values())):
            task = next(task for task, each in requests.items() if each is request)
            self._observer(self.space.named(task.design), task.verifying, run)
            yield self._outcome(task, run)

    def stored_outcomes(self, store: RunStore) -> Iterator[Outcome]:
        """Every stored run that is a design of this very problem, whichever search made it."""
        for run in store:
            values = [paths.look_up(run.inputs["case"], variable.path) for variable in self.space.variables]
            if not run.is_final or not all(isinstance(value, int | float) for value in values):
                continue
            task = Task(tuple(map(float, values)), run.inputs["refinement"] == VERIFICATION_MESH)
            if self.space.holds(task.design) and self.is_possible(task.design) and self._request(task).key == run.key:
                yield self._outcome(task, run)
