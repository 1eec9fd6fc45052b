"""The thinnest sheet that each set of rules allows, and what governs it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from dba.by_rule.shared import NotComputedError, without_knuckle
from dba.by_rule.tema import tema_findings
from dba.by_rule.uhx import uhx_findings
from dba.findings import Check, Finding, RuleThickness, worst
from dba.zones import PERFORATED, RIM
from exchanger.case import Case
from exchanger.errors import CaseError
from exchanger.validation.consistency import find_conflicts

_STEP = 0.1  # mm
_THINNEST = 0.1  # pitches, where UHX's charts end
_SCAN_RATIO = 1.06  # between the thicknesses of the first, coarse scan
_SHEET_ZONES = (PERFORATED, RIM, "tubesheet")


def _highest(findings: Iterable[Finding]) -> float:
    return max((each.utilization for each in findings), default=0.0)


def _describe(finding: Finding) -> str:
    where = finding.where
    loads = f", load case {where.load_case} ({where.loads})" if where.load_case else ""
    return f"{finding.criterion.text} ({where.location}){loads}"


def _least(steps: list[int], passes: Callable[[int], bool]) -> int | None:
    """The least thickness that passes, in units of `_STEP`; None if none of `steps` does.

    A thicker sheet need not be safer, so the scan rises to the first that passes before it bisects.
    """
    high = next(filter(passes, steps), None)
    if high is None or high == steps[0]:
        return high
    low = steps[steps.index(high) - 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return high


def _conflicts(case: Case, thickness: float) -> list[str]:
    return find_conflicts(without_knuckle(case).with_thickness(round(thickness, 6)))


def is_thinnest_buildable(case: Case, thickness: float) -> bool:
    """Whether a rule's thickness is set by what can be built, as by grooves that would meet in a thinner sheet."""
    return bool(_conflicts(case, thickness - _STEP))


def _buildable(
    case: Case, name: str, rule: RuleThickness, steps: list[int], findings: Callable[[int], list[Finding] | None]
) -> RuleThickness:
    """The rule's answer, moved to the thinnest sheet that meets it and can be built, as no rule knows of grooves.

    `steps` are the thicknesses to scan, and `findings` the rule's criteria at one, both in units of `_STEP`.
    """
    if rule.thickness is None or not (conflicts := _conflicts(case, rule.thickness)):
        return rule

    def passes(step: int) -> bool:
        at_step = None if _conflicts(case, step * _STEP) else findings(step)
        return at_step is not None and _highest(at_step) <= 1

    start = round(rule.thickness / _STEP)
    least = _least([start, *(step for step in steps if step > start)], passes)
    message = f"{name} alone would allow {rule.thickness:g} mm, which cannot be built ({conflicts[0]})."
    if least is None:
        return replace(rule, thickness=None, message=f"{message} Nor can a thicker sheet that meets it.")
    thickness, governing = round(least * _STEP, 6), Check.of(worst(findings(least) or ()))
    message += f" The thinnest sheet that meets it and can be built is {thickness:g} mm."
    return replace(rule, thickness=thickness, governing=governing, message=message)


def _thinnest(case: Case, name: str, findings_of: Callable[[Case], Iterable[Finding]]) -> RuleThickness:
    """The least nominal thickness that meets the named rule and can be built, and its criteria as written."""
    low = sum(case.face_losses) + _THINNEST * case.tubes.pitch
    high = max(min(case.shell.inner_diameter, case.tubes.length / 3), 2 * low)
    scan = np.geomspace(low, high, 1 + math.ceil(math.log(high / low, _SCAN_RATIO)))
    steps = sorted({math.ceil(scanned / _STEP) for scanned in scan})
    refusals: list[str] = []

    @cache
    def findings(step: int, *, to_first_failure: bool = False) -> list[Finding] | None:
        """Most of a scan fails by far, and needs no finding after the first that the sheet itself fails."""
        try:
            found = []
            for finding in findings_of(case.with_thickness(step * _STEP)):
                found.append(finding)
                if to_first_failure and finding.utilization > 1 and finding.where.zone in _SHEET_ZONES:
                    break
            return found
        except (CaseError, NotComputedError) as error:  # beyond the material's data, or the charts
            refusals.append(str(error))
            return None

    def meets(zones: tuple[str, ...] | None) -> Callable[[int], bool]:
        def passes(step: int) -> bool:
            at_step = findings(step, to_first_failure=True)
            return (
                at_step is not None
                and _highest(finding for finding in at_step if not zones or finding.where.zone in zones) <= 1
            )

        return passes

    try:
        as_written = [Check.of(finding) for finding in findings_of(case)]
    except NotComputedError as error:
        return RuleThickness(None, None, None, f"{name} is not computed: {error}.")
    least_step, sheet_step = (_least(steps, meets(zones)) for zones in (None, _SHEET_ZONES))
    thickness, sheet_thickness = (step and round(step * _STEP, 6) for step in (least_step, sheet_step))
    if least_step is None:
        closest = min((at_step for at_step in map(findings, steps) if at_step), key=_highest, default=None)
        if closest is None:
            return RuleThickness(None, None, None, f"{name} is not computed: {refusals[0]}.", as_written)
        governing = worst(closest)
        message = f"No thickness meets {name}: {_describe(governing)} stays at {governing.utilization:.2f} or more."
    else:
        below = findings(least_step - 1) if least_step > steps[0] else None
        governing = worst(findings(least_step) or ())
        message = f"{name} needs {thickness:g} mm, {'the' if governing.is_capacity else 'for'} {_describe(governing)}."
        if below is None:
            message = f"{name} is met at {thickness:g} mm, the thinnest sheet that it is computed for."
    if sheet_step and sheet_step != least_step:
        message += f" The sheet's own stresses need {sheet_thickness:g} mm."
    rule = RuleThickness(thickness, sheet_thickness, Check.of(governing), message, as_written)
    return _buildable(case, name, rule, steps, findings)


def knuckle_caution(case: Case, name: str) -> str:
    """For a knuckled sheet, a space and the sentence that must follow the named rule's thickness; otherwise empty."""
    caution = f" {name} does not cover the knuckle: its figures are for a plain sheet of the same bore."
    return caution if case.tubesheet.knuckle_radius else ""


def _by_rule(case: Case, name: str, findings_of: Callable[[Case], Iterable[Finding]]) -> RuleThickness:
    """The thinnest sheet, with what the rule had to take in place of this exchanger."""
    rule = _thinnest(without_knuckle(case), name, findings_of)
    if not rule.criteria:
        return rule
    message = rule.message + knuckle_caution(case, name)
    if case.has_unlike_ends and case.built_as.shell_restrains_tubes:
        message += f" {name} is for two like sheets, so it is applied to each end as if the other were the same."
    return replace(rule, message=message)


def uhx_thickness(case: Case) -> RuleThickness:
    """The least nominal thickness that meets ASME Part UHX and can be built, to 0.1 mm, and the criteria as written."""
    return _by_rule(case, "UHX", uhx_findings)


def tema_thickness(case: Case) -> RuleThickness:
    """The least nominal thickness that meets TEMA and can be built, to 0.1 mm, and the criteria as written."""
    return _by_rule(case, "TEMA", tema_findings)
