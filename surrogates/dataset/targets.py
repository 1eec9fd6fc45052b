"""What a surrogate learns of a run: each output as the largest of its smooth branches, on a logarithmic scale.

The outputs are the checks' utilizations and Ke*. The other three responses follow from utilizations.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dba import criteria
from dba.findings import LARGEST_RATCHET_FACTOR, LONGEST_FATIGUE_LIFE, Assessment, Branch, highest_by_check
from exchanger import paths
from exchanger.case import Case
from exchanger.design.load_cases import service_load_cases
from exchanger.design.temperatures import filled_in
from fe_backend.arrays import Array, Mask
from surrogates.dataset.groups import HIGHEST_PRESSURE, HIGHEST_SERVICE_PRESSURE, THERMAL_MISMATCH, pressure_scale

KE = "Ke*"
"""The name of the one output that is no check's utilization."""
CYCLING = Branch("shakedown", criteria.GROWTH_PER_CYCLE.id).key
"""The branch of the cycle-by-cycle analysis. It is not learned: only a failure on the verification mesh has a value."""

_RATCHET = Branch("shakedown", criteria.RATCHET_FACTOR.id)
_CYCLIC = ("shakedown", "ligament_ke", "fatigue", KE)  # outputs that depend on all the service load cases at once
_RUNS_PER_MECHANISM = 5  # a ratchet mechanism that fewer runs show gets no branch of its own

RESPONSES = {
    "plastic_load": "plastic_collapse",
    "shakedown_margin": "shakedown",
    "ligament_ke": KE,
    "fatigue_life": "fatigue",
}
"""For each response, the output from which it follows."""

# Added before the logarithm. A stress may pass through zero, where its relative error is of no interest.
# Ke* exceeds 1 by a high power of the stress.
_OFFSETS = {"plastic_collapse": 0.0, "shakedown": 0.0, "fatigue": 1 / LONGEST_FATIGUE_LIFE, KE: -0.99}
_STRESS_OFFSET = 0.1
_NO_LOAD = 1e-3  # the utilization that is taken for a check which a run lacks
# Outputs are capped, so that a hopeless design does not distort the fit to the others.
_CEILINGS = {"fatigue": 1e4}
_CEILING = 20.0
_TINY = 1e-12  # takes the place of zero, in a logarithm or a divisor
_LARGEST_LOG = 30  # keeps the exponential of a wide interval finite
_ROUNDING = 1e-9  # an output with a smaller range over the runs is a constant

POWERS = {"fatigue": 4, KE: 4}
"""Roughly, the power of the stress that these outputs follow."""

# A branch is learned if some run brings it above this share of its check's utilization, or of the cap if that is less.
_CONTENDING_SHARE, _CONTENDING_CAP = 0.6, 0.5


def to_log(output: str, values: Array) -> Array:
    """An output's values on the scale that is learned: log(min(value, ceiling) + offset)."""
    return np.log(np.maximum(np.minimum(values, _CEILINGS.get(output, _CEILING)) + _offset(output), _TINY))


def from_log(output: str, logs: Array) -> Array:
    """The inverse of `to_log`. A utilization is no less than 0, and Ke* no less than 1."""
    return np.maximum(np.exp(np.minimum(logs, _LARGEST_LOG)) - _offset(output), 1.0 if output == KE else 0.0)


def _offset(output: str) -> float:
    return _OFFSETS.get(output, _STRESS_OFFSET)


def reported(case: Case, outputs: Collection[str]) -> dict[str, str]:
    """The labels of the responses and utilizations that these outputs give, each with its output."""
    labels = {label: name for label, name in RESPONSES.items() if name in outputs}
    if case.collapse_method == "elastic":
        labels.pop("plastic_load", None)
    if not case.cycles:  # what is learned is then no Miner sum
        labels.pop("fatigue_life", None)
    return labels | {f"utilization.{name}": name for name in outputs if name != KE}


def response(name: str, output: float, case: Case) -> float:
    """The response of this name, from its output's value, as `assess` gives it. Any other name gives that value."""
    if name == "plastic_load":
        return case.collapse_factor / max(output, _TINY)
    if name == "shakedown_margin":
        return min(case.factors.ratchet / max(output, _TINY), LARGEST_RATCHET_FACTOR)
    return 1 / max(output, 1 / LONGEST_FATIGUE_LIFE) if name == "fatigue_life" else output


def branches_of(assessment: Assessment) -> dict[str, float]:
    """A run's values that can be learned, by `Branch.key`: its branches and Ke*.

    The ratchet factor is keyed by the zone of its mechanism, as each mechanism is smooth and their least is not.
    """
    values = {key: value for key, value in assessment.branches.items() if key != CYCLING}
    mechanism = _RATCHET._replace(zone=str(assessment.checks["shakedown"].details["zone"]))
    values[mechanism.key] = values.pop(_RATCHET.key)
    return values | {Branch(KE).key: assessment.responses["ligament_ke"] or 1.0}


@dataclass(frozen=True)
class Targets:
    """The columns that a surrogate predicts, and what is known of the outputs without one.

    Each column is one branch, on the scale of `to_log`. An output is the largest of its columns, but no less than its
    floor; or else it is a constant.
    """

    keys: list[str]
    """The `Branch.key` of each column."""
    constants: dict[str, float]
    """The outputs that every run gave the same value, as the verification mesh has them."""
    floors: dict[str, float]
    """By check, the utilization below which its analysis ends early, and which is then reported as an upper bound."""

    @classmethod
    def choose(cls, assessments: Sequence[Assessment], verified: Collection[Assessment]) -> "Targets":
        """The targets for one assessment of each design. `verified` holds all those on the verification mesh."""
        runs = [branches_of(assessment) for assessment in assessments]
        constants = _constants(runs, [branches_of(assessment) for assessment in verified])
        return cls(
            sorted(branch.key for branch in _branches_to_learn(runs, constants)), constants, _floors(assessments)
        )

    @cached_property
    def branches(self) -> list[Branch]:
        """The branch of each column."""
        return [Branch.from_key(key) for key in self.keys]

    @cached_property
    def columns(self) -> dict[str, list[int]]:
        """For each output that varies, the indices of its columns."""
        columns: dict[str, list[int]] = {}
        for index, branch in enumerate(self.branches):
            columns.setdefault(branch.check, []).append(index)
        return columns

    def logs(self, assessment: Assessment) -> tuple[Array, Mask]:
        """A run's value in each column, and whether that is only an upper bound; each (columns,).

        A run shows one ratchet mechanism, and skips the collapse of a load case that is milder than another. The
        check's utilization bounds those that it does not show. Any other branch that it lacks has no load.
        """
        values = branches_of(assessment)
        outputs = highest_by_check(values)
        if not any(branch.check == "shakedown" and branch.key in values for branch in self.branches):
            values[_RATCHET.key] = outputs["shakedown"]  # its mechanism has no column of its own
        bounds = {name: outputs.get(name, _NO_LOAD) for name in ("shakedown", "plastic_collapse")}
        ended_early = {name for name, check in assessment.checks.items() if check.is_bound}
        logs, censored = [], []
        for branch in self.branches:
            value = values.get(branch.key, bounds.get(branch.check, 0.0))
            logs.append(to_log(branch.check, np.array(value)))
            censored.append(branch.check in ended_early or (branch.check in bounds and branch.key not in values))
        return np.array(logs), np.array(censored, dtype=bool)

    def log_floor(self, output: str) -> float:
        """The output's floor on the scale of `to_log`, or minus infinity if it has none."""
        return float(to_log(output, np.array(self.floors[output]))) if output in self.floors else -np.inf

    def relevant(self, cases: Sequence[Case], features: Sequence[str]) -> list[list[bool]]:
        """Whether each branch can depend on each feature among these cases, as (columns, features).

        A feature is a variable's path or a group's name. A branch cannot depend on the loads of a load case that does
        not act in it, unless one load case's temperatures fill in another's. Where the tubes can buckle, though, the
        thermal load in service acts in every collapse.
        """
        first = cases[0]
        is_filled = any(filled_in(case, load_case) for case in cases for load_case in case.load_cases)
        all_load_cases = {load_case.name for load_case in first.load_cases}
        in_service = {load_case.name for load_case in service_load_cases(first)} & all_load_cases
        # The one load case that each feature can change, or None if it can change any.
        owners = {
            feature: None if is_filled and "temperature" in feature else _load_case(first, feature)
            for feature in features
        }

        def acting_in(branch: Branch) -> set[str]:
            if branch.check in _CYCLIC or branch.criterion == criteria.TUBE_STRESS_RANGE.id:
                return in_service
            return {branch.load_case} if branch.load_case in all_load_cases else all_load_cases

        def depends(acting: set[str], feature: str) -> bool:
            if feature == HIGHEST_PRESSURE:
                return acting == all_load_cases
            if feature == HIGHEST_SERVICE_PRESSURE:
                return acting == in_service
            if feature == THERMAL_MISMATCH:
                return is_filled or acting >= in_service
            return owners[feature] is None or owners[feature] in acting

        def heats(branch: Branch, feature: str) -> bool:
            is_thermal = feature == THERMAL_MISMATCH or (owners[feature] in in_service and "temperature" in feature)
            is_analysed = branch.check == "plastic_collapse" and not branch.criterion
            return is_thermal and is_analysed and first.built_as.tubes_stay_sheet

        return [
            [depends(acting_in(branch), feature) or heats(branch, feature) for feature in features]
            for branch in self.branches
        ]

    def known_part(self, cases: Sequence[Case]) -> Array:
        """The term of each column that need not be learned, (cases, columns).

        A load case's collapse utilization is proportional to its pressures, so its term is their logarithm. Every
        other term is zero.
        """
        scales = [{load_case.name: pressure_scale(load_case) for load_case in case.load_cases} for case in cases]
        names = [branch.load_case if branch.check == "plastic_collapse" else "" for branch in self.branches]
        return np.log([[scale.get(name, 1.0) for name in names] for scale in scales])


def _constants(runs: Sequence[Mapping[str, float]], verified: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """The outputs that do not vary over the runs, each at its highest on the verification mesh if it has run there."""
    outputs_by_run, verified_outputs = list(map(highest_by_check, runs)), list(map(highest_by_check, verified))
    constants = {}
    for name in dict.fromkeys(name for outputs in outputs_by_run for name in outputs):
        values = [outputs.get(name, 0.0) for outputs in outputs_by_run]
        if np.ptp(values) < _ROUNDING:
            constants[name] = max((outputs.get(name, 0.0) for outputs in verified_outputs), default=values[0])
    return constants


def _branches_to_learn(runs: Sequence[Mapping[str, float]], constants: Collection[str]) -> set[Branch]:
    """The branches that come near to governing an output that varies, in any run."""
    contending_runs: Counter[Branch] = Counter()
    for values in runs:
        outputs = highest_by_check(values)
        for key, value in values.items():
            branch = Branch.from_key(key)
            share = _CONTENDING_SHARE ** POWERS.get(branch.check, 1)
            if branch.check not in constants and value > min(outputs[branch.check], _CONTENDING_CAP) * share:
                contending_runs[branch] += 1
    branches = {branch for branch in contending_runs if branch.check != "shakedown"}
    if mechanisms := [branch for branch, _ in contending_runs.most_common() if branch.check == "shakedown"]:
        # The commonest mechanism shares one branch, with no zone, with the rare ones.
        frequent = (branch for branch in mechanisms[1:] if contending_runs[branch] >= _RUNS_PER_MECHANISM)
        branches |= {_RATCHET, *frequent}
    return branches


def _floors(assessments: Sequence[Assessment]) -> dict[str, float]:
    """For each check whose analysis has ended early, the lowest upper bound that it gave."""
    bounds: dict[str, list[float]] = {}
    for assessment in assessments:
        for name, check in assessment.checks.items():
            if check.is_bound:
                bounds.setdefault(name, []).append(check.utilization or 0.0)
    return {name: min(values) for name, values in bounds.items()}


def _load_case(case: Case, path: str) -> str | None:
    """The name of the load case that a path leads into."""
    table, *keys = paths.split(path)
    return paths.look_up(case.to_document(), f'load_cases."{keys[0]}".name') if table == "load_cases" else None
