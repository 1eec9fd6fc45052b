"""A process that fills the cache with the kernels that a run needs last, while that run compiles the first ones."""

from collections.abc import Callable

import numpy as np

from fe_backend.arrays import Array
from fe_backend.solvers.bundled import compiler, finite_strain
from fe_backend.solvers.bundled.cone_program import steady_capacity
from fe_backend.solvers.bundled.pointwise import congruent
from fe_backend.solvers.bundled.sizes import COMPONENTS, GAUSS_POINTS, GRADIENT_COMPONENTS

_STRESSES = (1, COMPONENTS, GAUSS_POINTS)


class _Bars:
    """The smallest `Equilibrium`: each component of stress carries one unknown force."""

    def forces(self, stresses: Array) -> Array:
        return np.array([stresses.sum()])

    def flows(self, velocity: Array) -> Array:
        return np.full(_STRESSES, velocity[0])

    def solver(self, compliances: Array) -> Callable[[Array], Array]:
        return lambda forces: forces / compliances.sum()


def main() -> None:
    """Call each of those kernels once, on one element."""
    compiler.helper.is_needed = False
    gradients, at_points = np.zeros((1, GRADIENT_COMPONENTS, GAUSS_POINTS)), np.zeros((1, GAUSS_POINTS))
    matrices, stresses = np.zeros((1, COMPONENTS, *_STRESSES[1:])), finite_strain.logarithmic_strains(gradients)
    finite_strain.nominal_stresses(gradients, stresses, at_points)
    finite_strain.nominal_tangents(gradients, stresses, at_points, matrices)
    congruent(matrices, matrices, at_points, matrices, 0.0)
    steady_capacity(_Bars(), np.zeros((1, *_STRESSES)), np.ones(1), lambda *_: True)


if __name__ == "__main__":
    main()
