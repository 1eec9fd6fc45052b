"""Limit analysis of the exchanger under one pair of pressures."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dba.bundle_strength import tube_caps
from dba.rules.stress_limits import limit_pressure
from dba.sections import PERFORATED, RIM, junction
from exchanger.case import Tubes
from exchanger.dimensions import Dimensions, tube_section
from exchanger.load_cases import Combination
from exchanger.materials import Part, Properties
from fe_backend.axisymmetric.model import ExchangerModel
from fe_backend.materials import FlowCurve
from fe_backend.model import Fields, Load, LoadPath, TubeCaps
from fe_backend.protocol import Backend, PathControl


@dataclass(frozen=True)
class Collapse:
    factor: float
    zone: str
    mode: str
    path: LoadPath | None = None


def burst_factors(
    tubes: Tubes, size: Dimensions, strengths: dict[Part, float], combination: Combination
) -> dict[Part, float]:
    """Factors at which each cylinder collapses far from the sheet, whatever the sheet is like."""
    loaded = (
        ("channel", size.channel, combination.tube_pressure),
        ("shell", size.shell, combination.shell_pressure),
        ("tubes", tube_section(tubes), combination.tube_pressure - combination.shell_pressure),
    )
    return {
        part: limit_pressure(cylinder, strengths[part]) / abs(pressure)  # type: ignore[index, misc]
        for part, cylinder, pressure in loaded
        if pressure
    }


def mechanism_zone(exchanger: ExchangerModel, path: LoadPath) -> str:
    """Where most of the last step's plastic work is done."""
    layout, (before, after) = exchanger.layout, path.states[-2:]
    work = ((after.plastic_work - before.plastic_work) * layout.mesh.volumes("axisymmetric")).sum(axis=1)
    rim = layout.sheet[layout.field_columns :]
    shares = {
        PERFORATED: work[layout.perforated].sum(),
        RIM: work[rim[rim >= 0]].sum(),
        "tubes": after.tube_plastic_work - before.tube_plastic_work,
    }
    for end in layout.ends:
        wall = layout.wall(end)
        near = (
            np.abs(layout.mesh.points[wall, :, 1]).mean(axis=2)
            < layout.dimensions.thickness / 2 + 2 * end.cylinder.decay_length
        )
        shares[junction(end.part)], shares[end.part] = work[wall[near]].sum(), work[wall[~near]].sum()
    return max(shares, key=shares.__getitem__)


class TubeFailure:
    """Reaches 1 when the first tube buckles or pulls out, neither of which is ductile."""

    def __init__(self, exchanger: ExchangerModel, caps: TubeCaps, load: Load) -> None:
        self._exchanger, self._caps, self._load = exchanger, caps, load.tubes
        self._area = tube_section(exchanger.case.tubes).wall_area
        self._scale = max(-caps.bounds(self._area, load.tubes * 0)[0], 1e-9)

    def __call__(self, factor: float, fields: Fields) -> float:
        forces = self._exchanger.case.factors.tube_force_allowance * self._exchanger.effective_forces(fields)
        lowest, highest = self._caps.bounds(self._area, self._load * factor)
        return 1 + max(lowest - forces.min(), forces.max() - highest) / self._scale

    def mode(self, factor: float, fields: Fields) -> tuple[str, str]:
        """The zone and the manner of failure."""
        load = self._load * factor
        wall = (
            self._exchanger.case.factors.tube_force_allowance * self._exchanger.effective_forces(fields) + load.thrust
        )
        pulls_out = np.abs(wall).max() > 0.99 * self._caps.pull_out_load
        return ("tube joint", "pull-out") if pulls_out else ("tubes", "tube buckling")


def limit_load(
    backend: Backend,
    exchanger: ExchangerModel,
    combination: Combination,
    strength: Callable[[Properties], float],
    *,
    brittle_tubes: bool,
    ceiling: float = math.inf,
) -> Collapse | None:
    """The limit factor on the pressures, or None if it is above `ceiling`.

    With `brittle_tubes` the first tube to buckle or pull out ends the run. Otherwise it holds its load.
    """
    case = exchanger.case
    strengths = {part: strength(metal) for part, metal in exchanger.properties.items()}
    bursts = burst_factors(case.tubes, exchanger.layout.dimensions, strengths, combination)
    weakest = min(bursts, key=bursts.__getitem__)
    caps = tube_caps(exchanger, strengths["tubes"])
    load = exchanger.load(combination.tube_pressure, combination.shell_pressure)
    failure = None
    if brittle_tubes and case.construction == "fixed" and caps != TubeCaps():
        if caps.pull_out_load == 0:
            return Collapse(0.0, "tube joint", "pull-out")
        failure = TubeFailure(exchanger, caps, load)
    model = exchanger.model(lambda metal: FlowCurve.perfect(strength(metal)), caps=None if brittle_tubes else caps)
    path = backend.follow_path(model, load, PathControl(min(ceiling, bursts[weakest]), failure))
    factor = float(path.factors.max())
    if min(factor, bursts[weakest]) >= ceiling:
        return None
    if factor >= bursts[weakest]:
        return Collapse(bursts[weakest], weakest, "hoop collapse", path)
    if failure and path.end == "stopped":
        return Collapse(factor, *failure.mode(factor, path.states[-1]), path)
    return Collapse(factor, mechanism_zone(exchanger, path), "plastic mechanism", path)
