"""The analyses that give one row of the table."""

import itertools
import math
from dataclasses import replace

import numpy as np

from exchanger.case import Pattern
from exchanger.layout import solid_fraction
from fe_backend.element import Array
from fe_backend.materials import Elasticity, FlowCurve, Material
from fe_backend.protocol import Backend, PathControl
from fe_backend.unit_cell.cell import Cell, CellState, make_cell, neighbour_count

_PERFECTLY_PLASTIC = Material(Elasticity.isotropic(1000.0, 0.3), FlowCurve.perfect(1.0))

# Half the difference of the principal stresses over their mean, as an angle from equibiaxial to pure shear.
_STRESS_RATIOS = np.radians([0, 6, 12, 20, 30, 45, 65, 90])
_ORIENTATIONS = 5


def compliances(backend: Backend, cell: Cell) -> dict[str, float]:
    """Strain per stress at unit modulus and no Poisson effect, from which those of every metal follow."""
    model = cell.model(Material(Elasticity.isotropic(1.0, 0.0)), "plane-stress")
    loads = [cell.load(1, 1, 0), cell.load(1, -1, 0), cell.load(0, 0, 1)]
    equibiaxial, along_rows, diagonal = (each.uniform_strains for each in backend.solve_elastic(model, loads))

    # Transverse shear and conduction both obey Laplace's equation, as does x displacement alone in a
    # material whose direct and shear moduli are equal.
    scalar = cell.model(Material(Elasticity(1.0, 0.0, 1.0, 0.0, 1.0)), "plane-strain")
    held = (*scalar.fixed, (np.arange(len(cell.mesh.nodes)), 1))
    (flow,) = backend.solve_elastic(replace(scalar, fixed=held, uniform_strains=(0,)), [cell.load(1)])
    return {
        "equibiaxial_compliance": equibiaxial[0],
        "row_shear_compliance": along_rows[0],
        "diagonal_shear_compliance": diagonal[2] / 2,
        "transverse_compliance": flow.uniform_strains[0],
    }


def collapse_factor(
    backend: Backend, cell: Cell, state: CellState, mean: float, difference: float, turn: float, axial: float = 0
) -> float:
    """Collapse at unit yield strength, with the principal axes turned by `turn` from the rows."""
    along, shear = difference * math.cos(2 * turn), difference * math.sin(2 * turn)
    stresses = (mean + along, mean - along, shear, *([axial] if axial else []))
    path = backend.follow_path(cell.model(_PERFECTLY_PLASTIC, state), cell.load(*stresses), PathControl())
    return float(path.factors.max())


def _weakest(backend: Backend, cell: Cell, state: CellState, mean: float, difference: float, axial: float) -> Array:
    """The stresses at collapse in the weakest orientation. An axisymmetric field meets every one."""
    turns = np.linspace(0, math.pi / neighbour_count(cell.pattern), _ORIENTATIONS if difference else 1)
    factor = min(collapse_factor(backend, cell, state, mean, difference, turn, axial) for turn in turns)
    return factor * np.array([mean, difference, axial])


def _inscribed_ellipse(backend: Backend, cell: Cell, state: CellState) -> tuple[float, float]:
    """Semi-axes of the largest ellipse, by area, that leaves out every collapse point."""
    points = np.array([_weakest(backend, cell, state, np.cos(a), np.sin(a), 0) for a in _STRESS_RATIOS])
    aspects = np.geomspace(0.02, 1, 4000)
    equibiaxial = np.hypot(points[:, 0], points[:, 1] / aspects[:, None]).min(axis=1)
    best = np.argmax(equibiaxial**2 * aspects)
    return equibiaxial[best], equibiaxial[best] * aspects[best]


def strengths(backend: Backend, cell: Cell, fraction: float) -> dict[str, float]:
    """The yield surface of `YieldSurface`, inscribed in the cell's own."""
    thin = _inscribed_ellipse(backend, cell, "plane-stress")
    equibiaxial, shear = _inscribed_ellipse(backend, cell, "generalised-plane-strain")
    points = [
        _weakest(backend, cell, "generalised-plane-strain", equibiaxial, share * shear, ratio * fraction)
        for share, ratio in itertools.product((0, 1), (-2, -0.7, 0.7, 2))
    ]
    mean, difference, axial = (np.array(points) / [equibiaxial, shear, 1]).T
    # Of the axial strengths and couplings that keep these points outside, take the strongest, then the middle.
    couplings = np.linspace(0, 1, 401)[:, None]
    for strength in fraction * np.linspace(1, 0.3, 701):
        square = mean**2 + difference**2 + (axial / strength) ** 2 - 2 * couplings * mean * axial / strength
        if (inside := square.min(axis=1) >= 1).any():
            break
    return {
        "thin_equibiaxial": thin[0],
        "thin_shear": thin[1],
        "equibiaxial": equibiaxial,
        "shear": shear,
        "axial": strength,
        "coupling": couplings[inside].mean(),
    }


def measure(backend: Backend, pattern: Pattern, ligament_efficiency: float) -> dict[str, float]:
    fine = make_cell(pattern, ligament_efficiency, refinement=2)
    return compliances(backend, fine) | strengths(backend, fine, solid_fraction(pattern, ligament_efficiency))
