"""The report of `roll`."""

from collections.abc import Iterator
from dataclasses import fields

from dba.findings import SEARCH_MESH, Assessment
from dba.rolling.as_rolled import CONTACT_BACKEND
from exchanger.case import Case, JointCase
from exchanger.reading.case_file import change_case
from exchanger.validation.rolling import rolling_of
from fe_backend.protocol import get_backend
from optimizer.rolling.problem import Joints
from optimizer.rolling.window import Window
from optimizer.thickness.governing import describe_check
from surrogates.studies.study import Task
from tubesheet.analysis_kinds.interface import AnalysisRequest, KindOptions
from tubesheet.analysis_kinds.rolling import rolling
from tubesheet.output.wording import unit_of, window_rows
from tubesheet.report import by_rule, checks, drawings, inputs
from tubesheet.report.document import Block, Bullets, Report, Table
from tubesheet.report.fields import or_a_note
from tubesheet.report.trend import Trend
from tubesheet.report.units import Units
from tubesheet.results import RollResult
from tubesheet.rule_comparison import compare

_ASSUMPTIONS = (
    "The expansion is even round the tube and along it. A wedge of the hole pattern gives the contact and the "
    "ligament's strain, and an axisymmetric sleeve gives the flow along the tube.",
    "Each check takes the worst end of the tolerances, and the worst service temperature.",
    "The wall reduction is the shop's figure: (bore growth - clearance) / (2 x wall), measured after release.",
    "The model is not compared with any pull-out test.",
)


def _pictures(case: JointCase, units: Units) -> Iterator[Block]:
    options = KindOptions(*[None] * len(fields(KindOptions)))
    output = rolling(AnalysisRequest(case, get_backend(CONTACT_BACKEND), None, False, SEARCH_MESH, options))
    caption = "A wedge of the hole pattern with its tube, on the search mesh, and its plastic zone after release."
    yield drawings.wedge(output, units, f"{caption} Grey metal is still elastic.")
    yield drawings.charts(output.charts, units, "Contact round the hole, and the stress that is left along the tube.")


def _convergence(joints: Joints, window: Window) -> list[Block]:
    joints.assess([Task(window.design)])
    coarse, fine = (joints.assessments.get(Task(window.design, verifying)) for verifying in (False, True))
    if coarse is None or fine is None:
        return ["This setting has no result on both meshes."]
    return [*checks.convergence(coarse, fine, "Only the verification adds the sleeve's flow to the thinning")]


def _rules(case: JointCase, units: Units) -> list[Block]:
    if not isinstance(case, Case):
        return ["UHX and TEMA are not computed: the file describes a joint alone, with no shell and no loads."]
    return [*by_rule.comparison(compare(case), Assessment({}, {}, {}, [], []), units)]


def joint_report(joints: Joints, window: Window, result: RollResult, source: str, units: Units) -> Report:
    """The report of a rolling search. `source` is the name of the case file."""
    built, assessment = joints.built(window.design), window.assessment
    assert isinstance(built, JointCase)
    setting = rolling_of(built).setting
    case = change_case(built, {f"rolling.{setting}": window.design[0]})
    facts = [
        ["Sheet", f"{units.quantity(case.tubesheet.thickness, 'mm', 6)} of {case.tubesheet.material}, as written"],
        ["Governs", units.text(describe_check(assessment.governing, assessment.checks[assessment.governing]))],
        ["Warnings", f"{len(result.warnings) or 'None'}; see the part on assumptions for what was not assessed."],
    ]
    front: list[Block] = [Table((), facts), units.text(result.message)]
    verdict = f"{result.status.replace('_', ' ').upper()}: no setting is verified"
    if result.status == "verified":
        verdict = f"VERIFIED: expand to a wall reduction of {result.design['wall_reduction']:.2%}"
        rows = [
            [name, *(units.quantity(value, unit, 5) if unit else f"{value:.2%}" for value in figures)]
            for name, unit, figures in window_rows(result)
        ]
        front.append(Table(["For the shop", "Target", "From", "To"], rows, "", (1, 2, 3)))
    front.append(checks.summary(assessment.checks, assessment.governing, units))
    runs = {task.design: run.utilizations for task, run in joints.assessments.items() if run and not task.verifying}
    label = "wall reduction" if setting == "wall_reduction" else "expansion pressure, MPa"
    responses = [
        [key.replace("_", " "), units.quantity(value, unit_of(key))] for key, value in assessment.responses.items()
    ]
    sections: dict[str, list[Block]] = {
        "Inputs and material values": inputs.inputs(case, units),
        "The checks": [*checks.one_by_one(assessment, units)],
        "The expanded joint": [
            Table((), responses, "The nominal joint", in_columns=True),
            *or_a_note(lambda: _pictures(case, units)),
        ],
        "Utilization against the setting": [Trend(joints.space, runs, window.design, label).picture(units)],
        "Mesh convergence": _convergence(joints, window),
        "Comparison with the rules": _rules(case, units),
        "Assumptions, warnings and what was not assessed": [
            Bullets("Warnings", [units.text(warning) for warning in result.warnings]),
            Bullets("Assumptions", _ASSUMPTIONS),
            Bullets("Not assessed", assessment.not_assessed),
        ],
        "Versions": inputs.versions(case, source, {"Solver": CONTACT_BACKEND}),
    }
    passed = result.status == "verified"
    return Report(
        case.title or source, "Tube expansion by analysis", passed, verdict, front, inputs.fingerprint(case), sections
    )
