"""An exchanger as a search problem."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from dba.assessment.design import closed_form_failures
from dba.by_rule.thickness import uhx_thickness
from dba.findings import Assessment, Check, RuleThickness
from exchanger import paths
from exchanger.case import Case
from exchanger.design.mass import mass
from exchanger.validation.ranges import Interval, read_range
from optimizer.search.problem import TaskOutcome
from optimizer.thickness.skipping import Skipping
from surrogates.runs.records import Run
from surrogates.studies.runner import StudyRunner
from surrogates.studies.space import Design, Space, Variable
from surrogates.studies.study import Task

# The least corroded thickness in the default range: in tube pitches, and in groove radii, which leaves a web.
_LEAST_PITCHES, _LEAST_GROOVE_RADII = 0.4, 2.5


def default_thicknesses(case: Case) -> Interval:
    """The range of thicknesses to search if the case gives none, in whole millimetres.

    It ends at twice the written thickness, a fifth of the shell's bore or twice its own start, whichever is most.
    """
    least_corroded = max(_LEAST_PITCHES * case.tubes.pitch, _LEAST_GROOVE_RADII * case.tubesheet.groove_radius)
    low = math.ceil(sum(case.face_losses) + least_corroded)
    high = math.ceil(max(2 * case.tubesheet.thickness, case.shell.inner_diameter / 5, 2 * low))
    return Interval(float(low), float(high), 1.0)


def design_space(case: Case) -> Space:
    """The space of `[optimize.variables]`, with the thickness first.

    The thickness is searched even if it is not listed, unless other variables are listed to minimise mass.
    """
    written = case.optimize.variables
    intervals = {path: read_range("optimize.variables", path, written[path]) for path in written}
    if paths.THICKNESS not in intervals and (case.optimize.objective == "thickness" or not intervals):
        intervals[paths.THICKNESS] = default_thicknesses(case)
    ordered = sorted(intervals, key=lambda path: path != paths.THICKNESS)
    return Space(tuple(Variable(path, intervals[path]) for path in ordered))


class ExchangerProblem:
    """The `Problem` of the thinnest or the lightest exchanger that passes every check.

    Its constraints are the branches of the checks, and the closed-form checks screen designs before any FE run. Among
    designs of equal thickness, the lighter wins. It keeps every run, for the explanation and the report.
    """

    def __init__(self, runner: StudyRunner) -> None:
        self._runner, self.study, self.space = runner, runner.study, runner.study.space
        self._by_mass = self.study.case.optimize.objective == "mass"
        self.tie_break: Callable[[Design], float] | None = None
        if not self._by_mass and len(self.space.variables) > 1:
            self.tie_break = self.mass
        self.screened: dict[Design, dict[str, Check]] = {}
        """The closed-form checks that each design fails, of those that can be built."""
        self.runs: dict[Task, Run] = {}
        self._masses: dict[Design, float] = {}

    def mass(self, design: Design) -> float:
        """The design's mass in kg, or infinity if it cannot be built."""
        if design not in self._masses:
            self._masses[design] = mass(self.study.case_of(design)) if self.study.can_build(design) else math.inf
        return self._masses[design]

    @cached_property
    def _uhx_as_written(self) -> RuleThickness:
        return uhx_thickness(self.study.case)

    def uhx(self, design: Design) -> RuleThickness:
        """The UHX thickness for this design's other values. It takes seconds, so it is found once where it can be."""
        if self.space.paths == [paths.THICKNESS]:
            return self._uhx_as_written
        return uhx_thickness(self.study.case_of(design))

    def by_rule(self) -> Design | None:
        """A start for the search: the design as written, at the UHX thickness. None if that is outside its range."""
        case = self.study.case
        by_rule = self._uhx_as_written if self.space.paths[0] == paths.THICKNESS else None
        thickness = by_rule and (by_rule.thickness or by_rule.sheet_thickness)
        if not thickness or not self.space.variables[0].spans(thickness):
            return None
        document, values = case.to_document(), [thickness]
        for variable in self.space.variables[1:]:
            written = paths.look_up(document, variable.path) or variable.interval.low
            values.append(min(max(written, variable.interval.low), variable.interval.high))
        return self.space.nearest(tuple(values))

    def objective(self, design: Design) -> float:
        return self.mass(design) if self._by_mass else design[0]

    def is_possible(self, design: Design) -> bool:
        if design not in self.screened and self.study.can_build(design):
            self.screened[design] = closed_form_failures(self.study.case_of(design))
        return self.screened.get(design) == {}

    def assessment(self, design: Design) -> Assessment | None:
        """The design's assessment on the finest mesh that gave one."""
        runs = (self.runs.get(Task(design, verifying)) for verifying in (True, False))
        return next((run.assessment for run in runs if run and run.assessment), None)

    def _outcome(self, task: Task, run: Run, skipping: Skipping) -> TaskOutcome:
        self.runs[task] = run
        guessed = skipping.guessed_branches(task.design, run)
        return TaskOutcome(task, guessed | run.assessment.branches if run.assessment else None)

    def evaluate(self, tasks: Sequence[Task]) -> Iterator[TaskOutcome]:
        skipping = Skipping(self.space, self.runs)
        ended = self._runner.run(list(map(skipping.planned, tasks)))
        return (self._outcome(task, run, skipping) for task, run in ended)

    def stored_outcomes(self) -> Iterator[TaskOutcome]:
        """The outcomes of the run folder's earlier runs of this problem's designs."""
        stored: dict[Task, Run] = {}
        for task, run in self._runner.stored():
            if self.space.holds(task.design) and self.is_possible(task.design) and not (run.skipped and task in stored):
                stored[task] = run
        skipping = Skipping(self.space, stored)
        return (self._outcome(task, run, skipping) for task, run in stored.items())
