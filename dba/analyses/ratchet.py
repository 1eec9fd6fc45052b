"""The elastic shakedown and ratchet factors: by the back end's direct method, or else bracketed by cycling."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dba.analyses.cycling import MOST_CYCLES, PERFECT, Cycling, corners, cycle, hottest_model
from dba.analyses.elastic import ElasticState
from dba.analyses.meshed_design import MeshedDesign
from dba.analyses.weight import under_weight
from dba.findings import LARGEST_RATCHET_FACTOR
from dba.stress.sections import dominant_place
from dba.stress.tensors import von_mises
from exchanger.case import Case
from fe_backend.arrays import Array
from fe_backend.exchanger_models.axisymmetric.both_ends import NearLimits
from fe_backend.protocol import Backend, NotConvergedError, with_shakedown

_FOLLOWED_TO = 1.25  # times the required factor, in a check: near the limit, each trial can take an hour
_STRIDE = 1.5  # between trial factors, until the limit is bracketed
_SMALLEST_FACTOR = 0.01
_RESOLUTION = 0.03  # the relative width of the final bracket
_TRIAL_CYCLES = 20  # for a trial that only measures the margin


@dataclass(frozen=True, eq=False)
class Shakedown:
    """The factors on a load domain up to which it shakes down elastically, and up to which it does not ratchet."""

    elastic: float
    ratchet: float
    zone: str
    dissipation: Array
    """Where the mechanism flows, (elements, 4). `zone` has the most of it."""
    end: str | None = None
    """Which of two unlike sheets `zone` lies at."""


def _alternating_factor(meshed: MeshedDesign, states: Sequence[ElasticState]) -> float:
    """The factor at which alternating plasticity starts: the widest stress range spans the yield surface."""
    model = PERFECT.model(hottest_model(meshed, states))
    yield_matrices = np.array(
        [material.surface.matrix() / material.flow.stresses[0] ** 2 for material in model.materials if material.flow]
    )
    ranges = (first.fields.stress - second.fields.stress for first, second in itertools.combinations(states, 2))
    squares = (
        ((stress_range @ yield_matrices[model.element_materials]) * stress_range).sum(axis=-1).max()
        for stress_range in ranges
    )
    return 2 / math.sqrt(max(1e-18, *squares, 0))


def ample_factor(case: Case, backend: Backend) -> float:
    """Beyond this, a check does not look for the ratchet factor."""
    return LARGEST_RATCHET_FACTOR if "direct shakedown" in backend.abilities else _FOLLOWED_TO * case.factors.ratchet


def _bracketed(meshed: MeshedDesign, states: Sequence[ElasticState], ceiling: float) -> Shakedown:
    """The highest factor at which cycling was seen to settle, by bisection on a logarithmic scale.

    The trial at the required factor decides the check, and has every cycle that it needs. The others only measure the
    margin, so one that is slow to settle, or loses equilibrium, counts as too high.
    """
    deciding = min(meshed.case.factors.ratchet, ceiling)
    low, high, factor = 0.0, math.inf, ceiling if ceiling <= _STRIDE * deciding else deciding
    reported: Cycling | None = None  # the trial that best shows where it ratchets
    while low < ceiling and high > max((1 + _RESOLUTION) * low, _SMALLEST_FACTOR):
        try:
            trial = cycle(
                meshed, states, factor=factor, most_cycles=MOST_CYCLES if factor == deciding else _TRIAL_CYCLES
            )
        except NotConvergedError as error:
            if factor == deciding:
                raise
            error.discard_logs()
            high = factor
        else:
            if trial.verdict == "ratcheting" or reported is None or math.isinf(high):
                reported = trial
            low, high = (factor, high) if trial.settles else (low, factor)
        factor = min(low * _STRIDE, ceiling) if math.isinf(high) else math.sqrt(low * high) or high / _STRIDE
        factor = deciding if low < deciding < high else factor
    assert reported
    dissipation = reported.flow * meshed.meridian.mesh.volumes("axisymmetric")
    return Shakedown(min(low, _alternating_factor(meshed, states)), low, reported.zone, dissipation)


def shakedown_factors(
    meshed: MeshedDesign, states: Sequence[ElasticState], ceiling: float = LARGEST_RATCHET_FACTOR
) -> Shakedown:
    """The elastic shakedown and ratchet factors on the load domain of these states, sought up to `ceiling`.

    At a sharp corner no load is small enough for elastic shakedown, and that factor falls as the mesh is refined.
    """
    exchanger, spanning, size = hottest_model(meshed, states), corners(states), meshed.size
    if "direct shakedown" in meshed.backend.abilities:
        model, loads = PERFECT.model(exchanger), [state.load for state in spanning]
        limits = with_shakedown(meshed.backend).shakedown(model, loads, ceiling)
        for solver in under_weight(exchanger):
            if limits.ratchet and (weighted := solver.shakedown(model, loads, limits.ratchet)).ratchet < limits.ratchet:
                limits = replace(weighted, elastic=min(limits.elastic, weighted.ratchet))
        by_end = [limits.dissipation, *([limits.far_dissipation] if isinstance(limits, NearLimits) else [])]
        zone, end = dominant_place(exchanger, by_end, limits.tube_dissipation)
        factors = Shakedown(limits.elastic, limits.ratchet, zone, limits.dissipation, end)
    else:
        factors = _bracketed(meshed, states, ceiling)
    elastic = factors.elastic
    if size.arc:  # alternating plasticity starts at the surface
        peaks = [np.vstack([state.arc_stress(end.fluid) for end in meshed.meridian.walls]) for state in spanning]
        widest = max((von_mises(a - b).max() for a, b in itertools.combinations(peaks, 2)), default=0.0)
        elastic = min(elastic, 2 * exchanger.properties["tubesheet"].yield_strength / max(widest, 1e-9))
    return replace(factors, elastic=float(elastic))
