"""The plastic load of the exchanger by the twice-elastic-slope, tangent-intersection and work-curvature criteria."""

from dataclasses import dataclass

import numpy as np

from dba.analyses.collapse import Collapse, Idealization, collapse_load
from dba.analyses.meshed_design import MeshedDesign
from dba.formulas import plastic_load
from dba.stress.strain_limits import principal_strain_limit
from exchanger.design.load_cases import Combination
from fe_backend.arrays import Array
from fe_backend.exchanger_models.axisymmetric.model import ExchangerModel
from fe_backend.model import LoadPath

END_STRAIN = 0.05
"""Every criterion depends on where its curve ends. As in Behseta's thesis, that is at this principal strain."""

_STEP = 0.06  # the largest on the load path; the criteria need a finely drawn curve
_HALF_WEIGHT_STRAIN = 0.002  # the plastic strain at which a point counts by half in the deformation


@dataclass(frozen=True, eq=False)
class PlasticLoad:
    """A load path as the plastic-load criteria read it: load factors (n,) against deformations (n,)."""

    end: Collapse
    factors: Array
    deformations: Array
    """As multiples of the elastic deformation at a factor of 1."""
    curvature: plastic_load.WorkCurvature

    @property
    def criteria(self) -> dict[str, float]:
        """The load factor by each criterion, and no higher than at the end of the path.

        `tes` is twice the elastic slope, and `ti` the tangent intersection. `pwc_peak` is at the peak of the
        plastic-work curvature, and `pwc_10` where that has fallen to a tenth.
        """
        by_criterion = {
            "tes": plastic_load.twice_elastic_slope(self.factors, self.deformations),
            "ti": plastic_load.tangent_intersection(self.factors, self.deformations),
            "pwc_peak": self.curvature.peak,
            "pwc_10": self.curvature.tenth,
        }
        return {name: min(factor, self.end.factor) for name, factor in by_criterion.items()}


def _deformations(exchanger: ExchangerModel, path: LoadPath) -> Array:
    """The share of the load's work-conjugate displacement that arises where the structure ends up yielding.

    By virtual work that displacement is the integral of elastic stress times strain. Taking all of it would
    let a long elastic shell hide a hinge; taking one node would make the answer depend on the choice.
    """
    elastic, last = path.states[1], path.states[-1]
    plastic = last.equivalent_plastic_strain
    half_weight_strain = min(_HALF_WEIGHT_STRAIN, plastic.max() / 10) or 1.0
    weights = (plastic / (plastic + half_weight_strain) + 1e-9) * exchanger.meridian.mesh.volumes("axisymmetric")
    work = np.array([np.einsum("mp,mpi,mpi->", weights, elastic.stress, state.strain) for state in path.states])
    return np.maximum.accumulate(work * path.factors[1] / work[1]) * (
        1 + 1e-12 * np.arange(len(work))
    )  # strictly rising


def find_plastic_load(meshed: MeshedDesign, combination: Combination, ideal: Idealization) -> PlasticLoad | Collapse:
    """Follows the load path to `END_STRAIN`. A tube that buckles or pulls out holds its load.

    If the joints hold nothing there is no path, and only the `Collapse` is returned.
    """
    exchanger = meshed.exchanger(combination.load_case)
    limit = principal_strain_limit(exchanger, meshed.peak_finder, END_STRAIN)
    end = collapse_load(
        meshed.backend, exchanger, combination, ideal, brittle_tubes=False, strain_limits=[limit], largest_step=_STEP
    )
    if (path := end.path) is None:
        return end
    volumes = exchanger.meridian.mesh.volumes("axisymmetric")
    works = np.array([(state.plastic_work * volumes).sum() + state.tube_plastic_work for state in path.states])
    factors = np.maximum.accumulate(path.factors)
    return PlasticLoad(
        end, factors, _deformations(exchanger, path), plastic_load.plastic_work_curvature(factors, works)
    )
