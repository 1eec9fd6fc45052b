"""Every check on one design."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from dba import cautions
from dba.analyses import Analyses
from dba.checks import collapse, fatigue, hydrotest, ligament, local_strain, service, shakedown, shell, tubes
from dba.findings import (
    LONGEST_FATIGUE_LIFE,
    VERIFICATION_MESH,
    Assessment,
    Check,
    Finding,
    NotApplicable,
    Outcome,
    Remark,
    worst,
)
from exchanger.case import Case
from fe_backend.protocol import Backend, BackendError

_CHECKS: dict[str, Callable[[Analyses], Iterable[Outcome]]] = {
    "plastic_collapse": collapse.plastic_collapse,
    "local_strain": local_strain.local_strain,
    "shakedown": shakedown.shakedown,
    "ligament_ke": ligament.ligament_ke,
    "fatigue": fatigue.fatigue,
    "tube_axial": tubes.tube_axial,
    "tube_pressure": lambda analyses: tubes.tube_pressure(analyses.case),
    "tube_collapse": tubes.tube_collapse,
    "shell_axial": shell.shell_axial,
    "joint_load": tubes.joint_load,
    "bolt_load": shell.bolt_load,
    "hydrotest": hydrotest.hydrotest,
    "deflection": service.deflection,
    "minimum_thickness": lambda analyses: service.minimum_thickness(analyses.case),
}


def conclude(name: str, outcomes: Sequence[Outcome]) -> Check:
    if not outcomes:
        raise BackendError(f"the {name} check found nothing to assess")
    if isinstance(skipped := outcomes[0], NotApplicable):
        if skipped.finding:
            return Check.of(skipped.finding, skipped=skipped.reason)
        return Check("not_applicable", note=skipped.reason)
    check = Check.of(worst(each for each in outcomes if isinstance(each, Finding)))
    for remark in (each for each in outcomes if isinstance(each, Remark)):
        check = replace(check, note=remark.note, details=remark.details)
    return check


def assess(case: Case, backend: Backend, refinement: int = VERIFICATION_MESH) -> Assessment:
    """Raises `BackendError` if any analysis fails: there is no partial assessment."""
    analyses = Analyses(case, backend, refinement)
    checks: dict[str, Check] = {}
    branches: dict[str, float] = {}
    for name, check in _CHECKS.items():
        outcomes = list(check(analyses))
        checks[name] = conclude(name, outcomes)
        for finding in (each for each in outcomes if isinstance(each, Finding)):
            key = finding.branch(name).key
            branches[key] = max(branches.get(key, 0.0), finding.utilization)
    return Assessment(
        checks, _responses(case, checks), branches, cautions.warnings(analyses), cautions.not_assessed(case)
    )


def closed_form_failures(case: Case) -> dict[str, Check]:
    """The checks that the design fails with no need of FE."""
    case = case.with_load_cases(tests=False)
    outcomes: dict[str, Iterable[Outcome]] = {
        "plastic_collapse": collapse.collapse_route(case).closed_forms(case),
        "tube_pressure": tubes.tube_pressure(case),
        "minimum_thickness": service.minimum_thickness(case),
    }
    failing = {
        name: [each for each in found if isinstance(each, Finding) and each.utilization > 1]
        for name, found in outcomes.items()
    }
    return {name: Check.of(worst(findings)) for name, findings in failing.items() if findings}


def _responses(case: Case, checks: dict[str, Check]) -> dict[str, float | None]:
    shakes, damage = checks["shakedown"], checks["fatigue"].utilization
    return {
        "plastic_load": None if case.collapse_method == "elastic" else checks["plastic_collapse"].value,
        "shakedown_margin": float(shakes.details["ratchet_factor"]),
        "ligament_ke": float(checks["ligament_ke"].details["ke"]),
        "fatigue_life": None if damage is None else 1 / max(damage, 1 / LONGEST_FATIGUE_LIFE),
    }
