"""A Gaussian process for a few noise-free runs."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern

from fe_backend.element import Array

# Log-normal priors, as median and spread of the logarithm. With a handful of points, maximum likelihood
# alone picks a straight line with no uncertainty, and a search would believe it.
_VARIANCE_PRIOR = (0.3**2, 1.5)
_LENGTH_PRIOR = (0.5, 0.6)

_NUGGET = 1e-7  # the solver's own tolerances, squared
_LEAST_SPREAD = 3e-4


class GaussianProcess:
    """A linear trend plus a Matern 5/2 process with a length per input.

    Inputs lie in the unit cube, and outputs are logarithms, so the priors suit any problem.
    """

    def __init__(self, inputs: Array, outputs: Array) -> None:
        count = inputs.shape[1]
        length = _LENGTH_PRIOR[0] * np.sqrt(count)
        kernel = ConstantKernel(_VARIANCE_PRIOR[0], (1e-6, 1e3)) * Matern(np.full(count, length), (0.05, 100), nu=2.5)
        kernel += ConstantKernel(4.0, "fixed") * DotProduct(1.0, "fixed")
        centres, spreads = kernel.theta, np.array([_VARIANCE_PRIOR[1], *[_LENGTH_PRIOR[1]] * count])

        def most_probable(
            likelihood: Callable[[Array], tuple[float, Array]], start: Array, bounds: Array
        ) -> tuple[Array, float]:
            def posterior(theta: Array) -> tuple[float, Array]:
                value, gradient = likelihood(theta)
                scores = (theta - centres) / spreads
                return value + scores @ scores / 2, gradient + scores / spreads

            best = minimize(posterior, start, jac=True, bounds=bounds, method="L-BFGS-B", options={"ftol": 1e-5})
            return best.x, best.fun

        self._offset = outputs.mean()
        self._regressor = GaussianProcessRegressor(kernel, alpha=_NUGGET, optimizer=most_probable)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # a length at its bound is an idle input
            self._regressor.fit(inputs - 0.5, outputs - self._offset)

    def predict(self, inputs: Array) -> tuple[Array, Array]:
        """Mean and standard deviation."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Predicted variances smaller than 0")
            mean, spread = self._regressor.predict(inputs - 0.5, return_std=True)
        return mean + self._offset, np.maximum(spread, _LEAST_SPREAD)
