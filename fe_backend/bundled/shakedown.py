"""The elastic shakedown and ratchet factors of a load domain, without cycling.

At a given factor, the stress in each state is split into a steady part and an amplitude about the centre of
the point's own elastic stresses. Where the amplitudes fit inside the yield surface, this is Melan's theorem.
Where they do not, the point yields to and fro: one elastic-plastic solution per state redistributes the
excess, which for two states is Masing's stabilised cycle. The ratchet limit is the factor at which the strength
that the amplitudes leave can just carry the steady load (Reinhardt, A noncyclic method for plastic shakedown
analysis; Chen and Ponter, A method for the evaluation of a ratchet limit).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fe_backend.bundled.compiler import kernel
from fe_backend.bundled.cone_program import Capacity, steady_capacity
from fe_backend.bundled.multifrontal import Factorization
from fe_backend.bundled.newton import solve_at_load
from fe_backend.bundled.plasticity import History
from fe_backend.bundled.structure import Structure
from fe_backend.element import Array
from fe_backend.model import Fields, Load, Model, ShakedownLimits, TubeCaps
from fe_backend.protocol import NotConvergedError

# Amplitudes stop this far short of yield, which leaves the cone program an interior.
_RESERVE = 1e-4
# In a notch, so many states can reach yield that a point has no room in any direction. It could then not carry
# even the rounding of the pressure on its curved face, and a mechanism of a few points would set the factor.
_BOXED_IN_SHARE, _FEWEST_BOXING_STATES, _BOXED_IN_RESERVE = 0.6, 4, 3e-3

_SKIN = 0.9  # the share of its strength from which a point begins to count as alternating
_SKIN_RELIEF = 100.0

_HYDROSTATIC_LIMIT = 300.0  # yield strengths; von Mises has none, and the cone program needs one
_TOLERANCE = 2e-3
_AMPLE = 4.0  # a multiplier above this only says that the factor is much too low


@kernel
def _enclose(points: Array) -> tuple[Array, Array]:
    """The smallest ball round each row of points (n, k, 4): its centre, as weights, and its radius.

    Weight moves from the nearest point that has any to the farthest one, until both lie on the ball.
    """
    count, states, _ = points.shape
    weights, radii, centre = np.zeros((count, states)), np.empty(count), np.empty(4)
    for p in range(count):
        weights[p, 0] = 1.0
        centre[:] = points[p, 0]
        for _ in range(500):
            far, near, farthest, nearest = 0, 0, -1.0, np.inf
            for k in range(states):
                distance = 0.0
                for i in range(4):
                    distance += (points[p, k, i] - centre[i]) ** 2
                if distance > farthest:
                    far, farthest = k, distance
                if distance < nearest and weights[p, k] > 0:
                    near, nearest = k, distance
            radii[p] = np.sqrt(farthest)
            if farthest - nearest <= 1e-6 * farthest:
                break
            apart = 0.0
            for i in range(4):
                apart += (points[p, far, i] - points[p, near, i]) ** 2
            moved = min((farthest - nearest) / (2 * apart), weights[p, near])
            weights[p, far] += moved
            weights[p, near] -= moved
            for i in range(4):
                centre[i] += moved * (points[p, far, i] - points[p, near, i])
    return weights, radii


class _Equilibrium:
    """Of the solid's points, followed by one point for each spring of tubes, whose first component it uses."""

    def __init__(self, structure: Structure) -> None:
        self._space, self._foundation = structure.space, structure.foundation
        self._factorization = Factorization(structure.space.equations)
        count, width = structure.space.equations.shape
        self._matrices, self._all, self._points = np.empty((count, width, width)), np.ones(count, dtype=bool), 4 * count
        self.to_stress, self.tube_room = np.zeros((count, 4, 4, 4)), np.zeros(0)

    def forces(self, stresses: Array) -> Array:
        solid = np.einsum("mpij,mpj->mpi", self.to_stress, stresses[: self._points].reshape(-1, 4, 4))
        forces = self._space.forces(solid)
        if self._foundation:
            forces += self._foundation.assemble(self.tube_room * stresses[self._points :, 0])
        return forces

    def flows(self, velocity: Array) -> Array:
        solid = np.einsum(
            "mpij,mpi->mpj", self.to_stress, self._space.strains(velocity) * self._space.volumes[..., None]
        )
        tubes = np.zeros((len(self.tube_room), 4))
        if self._foundation:
            tubes[:, 0] = self._foundation.counts * self.tube_room * self._foundation.elongations(velocity)
        return np.vstack([solid.reshape(-1, 4), tubes])

    def solver(self, compliances: Array) -> Callable[[Array], Array]:
        tangents = self.to_stress @ compliances[: self._points].reshape(-1, 4, 4, 4) @ self.to_stress.mT
        self._space.stiffen(self._matrices, tangents * self._space.volumes[..., None, None], self._all)
        diagonal = np.zeros(self._space.size)
        if self._foundation:
            diagonal = self._foundation.assemble(
                self._foundation.counts * self.tube_room**2 * compliances[self._points :, 0, 0]
            )
        self._factorization.update(self._matrices, diagonal)
        return self._factorization.solve


class _Domain:
    def __init__(self, model: Model, loads: Sequence[Load], elastic: Sequence[Fields]) -> None:
        self._bundle, self._loads = model.bundle, loads
        # The tubes stay elastic here. One that yields to and fro has no elastic core, and ends the search.
        elastic_tubes = model.bundle and replace(model.bundle, flow=None, caps=TubeCaps())
        self._structure = structure = Structure(replace(model, bundle=elastic_tubes))
        laws, materials = structure.laws, model.element_materials
        self._bases = laws.bases[materials]
        self._norm = np.sqrt(laws.eigenvalues[materials]) / laws.flow_stresses[materials, :1]
        bounded = np.maximum(self._norm, self._norm.max(axis=1, keepdims=True) / _HYDROSTATIC_LIMIT)
        self._unscaled, self._equilibrium = self._bases / bounded[:, None, :], _Equilibrium(structure)

        stresses = np.stack([fields.strain @ self._bases for fields in elastic], axis=2)
        weights, radii = _enclose((stresses * self._norm[:, None, None]).reshape(-1, len(loads), 4))
        centre = np.einsum("mpk,mpki->mpi", weights.reshape(-1, 4, len(loads)), stresses)
        self._swings = stresses - centre[:, :, None]
        self._steady_load = structure.space.forces(centre @ self._bases.mT)
        self._is_porous = laws.solid_fractions[materials, None] < 1
        self._tube_forces = np.array([fields.tube_forces for fields in elastic])
        self._moved = np.zeros((len(loads), structure.space.size))
        self.alternating = 1 / max(radii.max(), 1e-300)
        """The factor at which a point first yields in both directions."""

    def _amplitude(self, state: int, factor: float) -> tuple[Array, Array] | None:
        """A state's stress about the centre, and what its redistribution adds to the tubes' forces."""
        structure, swing = self._structure, factor / (1 - _RESERVE) * self._swings[:, :, state]
        if ((swing * self._norm[:, None]) ** 2).sum(axis=2).max() <= 1:
            return (1 - _RESERVE) * swing, np.zeros(self._tube_forces.shape[1])
        loading = replace(structure.loading(Load()), forces=structure.space.forces(swing @ self._bases.mT))
        rest = structure.evaluate(np.zeros(structure.space.size), loading)
        start = replace(rest, history=History(-swing[:, :, None], *rest.history[1:]))
        solution = solve_at_load(structure, loading, start, self._moved[state], tolerance=1e-4)
        if solution is None:
            return None
        self._moved[state] = solution.displacement
        stress = solution.stresses @ np.linalg.inv(self._bases).mT
        return (1 - _RESERVE) * stress, (1 - _RESERVE) * solution.tubes.forces if solution.tubes else np.zeros(0)

    def _tube_limits(self, factor: float) -> Array:
        """The lowest and the highest effective force in each state, (states, 2)."""
        bundle = self._bundle
        assert bundle is not None
        assert bundle.flow is not None
        limits = []
        for load in (each.tubes * (factor * each.factor) for each in self._loads):
            squash = bundle.wall_area * math.sqrt(max(bundle.flow.stresses[0] ** 2 - load.hoop_stress**2, 0))
            lowest, highest = bundle.caps.bounds(bundle.wall_area, load)
            limits.append((max(lowest, -squash), min(highest, squash)))
        return np.array(limits)

    def _to_stress(self, amplitudes: Array) -> Array:
        """At each point, the map from the cone program's scaled stress to the true one.

        An alternating skin of porous solid has no strength left for the pressure and the tubes on its face. In
        the real sheet the pressure passes on as a hydrostatic stress, and the tubes are held along their holes.
        So there the steady axial stress costs next to nothing.
        """
        used = np.linalg.norm(amplitudes, axis=2).max(axis=1).reshape(-1, 4)
        skin = self._is_porous * np.clip((used - _SKIN) / (1 - _SKIN), 0, 1)
        maps = np.repeat(self._unscaled[:, None], 4, axis=1)
        maps[:, :, 1] *= _SKIN_RELIEF ** skin[..., None]
        return maps

    def capacity(self, factor: float) -> Capacity:
        """The multiple of the steady load that can be carried at this factor."""
        count, states = 4 * len(self._bases), len(self._loads)
        amplitudes = np.zeros((count + self._tube_forces.shape[1], states, 4))
        tube_forces = factor * self._tube_forces
        for state in range(states):
            if (amplitude := self._amplitude(state, factor)) is None:
                return Capacity(0.0, np.zeros(0))  # no proof of failure, but no more can be claimed
            amplitudes[:count, state] = (amplitude[0] * self._norm[:, None]).reshape(-1, 4)
            tube_forces[state] += amplitude[1]
        if states >= (boxing := max(math.ceil(_BOXED_IN_SHARE * states), _FEWEST_BOXING_STATES)):
            used = np.sort(np.linalg.norm(amplitudes, axis=2), axis=1)[:, -boxing]
            amplitudes *= (1 - np.maximum(used - (1 - _BOXED_IN_RESERVE), 0))[:, None, None]
        load, ceiling = factor * self._steady_load, _AMPLE
        self._equilibrium.to_stress = self._to_stress(amplitudes[:count])
        if foundation := self._structure.foundation:
            limits = self._tube_limits(factor)
            low, high = (limits[:, :1] - tube_forces).max(axis=0), (limits[:, 1:] - tube_forces).min(axis=0)
            room = (high - low) / 2
            # A measure that falls through 1 as the tightest tube's room closes.
            unloaded = np.ptp(self._tube_limits(0.0)) / 2
            ceiling = min(ceiling, 1 + 4 * room.min() / unloaded if unloaded > 0 else 0.0)
            if ceiling <= 1:
                return Capacity(max(ceiling, 0.0), np.append(np.zeros(count), room == room.min()))
            self._equilibrium.tube_room = room
            load = load - foundation.assemble((high + low) / 2)
        in_tubes = Capacity(ceiling, np.append(np.zeros(count), np.ones(len(amplitudes) - count)))
        swing_load = np.abs(self._structure.space.forces(np.abs(self._swings).max(axis=2) @ self._bases.mT)).max()
        if np.abs(load).max() <= 1e-9 * factor * swing_load:
            return in_tubes

        def is_enough(lower: float, upper: float) -> bool:
            return lower >= ceiling or upper - lower <= max(_TOLERANCE, 0.1 * abs((lower + upper) / 2 - 1))

        found = steady_capacity(self._equilibrium, amplitudes, load, is_enough)
        return found if found.multiplier < ceiling else in_tubes


def _ratchet_factor(domain: _Domain, ceiling: float) -> tuple[float, Capacity]:
    """The root of multiplier = 1, by false position.

    Under a pressure that cycles from zero, (1 + multiplier) / 2 is the ratchet factor over the trial factor.
    Its logarithm is therefore nearly linear in the factor's, under any load.
    """
    at, top = math.log(min(max(domain.alternating, 1.5), ceiling)), math.log(ceiling)
    low, high = (-math.inf, 0.0), (math.inf, 0.0)  # a logarithm of the factor, and its error
    last_side, mechanism = 0, Capacity(0.0, np.zeros(0))
    for _ in range(40):
        found = domain.capacity(math.exp(at))
        error = math.log((1 + found.multiplier) / 2)
        mechanism = found if found.dissipation.size and (error < 0 or high[0] == math.inf) else mechanism
        if error >= 0 and at >= top - 1e-12:
            return ceiling, mechanism
        # The Illinois rule: an end that stays twice counts for half.
        side = 1 if error >= 0 else -1
        kept = 0.5 if side == last_side else 1.0
        low, high = ((at, error), (high[0], kept * high[1])) if error >= 0 else ((low[0], kept * low[1]), (at, error))
        last_side, width = side, high[0] - low[0]
        step = max(min(error, 0.6), -0.9) if math.isinf(width) else low[0] + width * low[1] / (low[1] - high[1]) - at
        if abs(error) < _TOLERANCE or width < 2 * _TOLERANCE or (abs(step) < 2 * _TOLERANCE and abs(error) < 0.02):
            return min(math.exp(at + step), ceiling), mechanism
        at = min(at + step, top)
        if at < math.log(1e-4):
            return 0.0, mechanism
    raise NotConvergedError("the ratchet factor was not found")


def shakedown_limits(model: Model, loads: Sequence[Load], elastic: Sequence[Fields], ceiling: float) -> ShakedownLimits:
    domain = _Domain(model, loads, elastic)
    ratchet, mechanism = _ratchet_factor(domain, ceiling)
    count = 4 * len(model.element_materials)
    shares = mechanism.dissipation if mechanism.dissipation.size else np.zeros(count)
    return ShakedownLimits(
        min(domain.alternating, ratchet), ratchet, shares[:count].reshape(-1, 4), float(shares[count:].sum())
    )
