"""A Gaussian process for figures that are nearly linear in their inputs.

Its kernel is a plane, slopes that drift from place to place, and a smooth remainder (Matérn 5/2).
Each input has a weight of its own in the plane and in the distance, so idle ones drop out.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize

# The mean and spread of the logarithm of each weight: an input's in the plane and in the
# distance, and then those of the remainder, the drift and the noise.
_PRIORS = np.array([(-1.5, 2.0), (-1.5, 1.5), (-2.0, 1.5), (-1.5, 1.5), (-6.0, 2.0)])
_LEAST_NOISE, _FITTING_STEPS = 1e-6, 25
_USUAL_SPREAD = 0.5  # Stands in for the data's own while there are few.


def _priors(inputs: int) -> np.ndarray:
    return np.repeat(_PRIORS, [inputs, inputs, 1, 1, 1], axis=0).T


class Regression:
    """`weights` are the logarithms of the kernel's; by default those expected before any data."""

    def __init__(self, x: np.ndarray, y: np.ndarray, weights: np.ndarray | None = None) -> None:
        self._centre, self._level, self.least = x.mean(axis=0), y.mean(), y.min()
        self.count = len(y)
        self._scale = np.sqrt(y.var() + _USUAL_SPREAD**2 / len(y))
        self._x, self._y = x - self._centre, (y - self._level) / self._scale
        self._take(_priors(x.shape[1])[0] if weights is None else weights)

    def _take(self, weights: np.ndarray) -> None:
        self.weights, sizes = weights, np.exp(weights)
        self._slopes, self._reaches = np.split(sizes[:-3], 2)
        self._rest, self._drift, self._noise = sizes[-3:]
        covariance, *self._terms = self._kernel(self._x)
        covariance[np.diag_indices(len(self._x))] += self._noise + _LEAST_NOISE
        self._root = cholesky(covariance, lower=True, check_finite=False)
        self._pull = self._solved(self._y)

    def _solved(self, right: np.ndarray) -> np.ndarray:
        return cho_solve((self._root, True), right, check_finite=False)

    def _kernel(self, x: np.ndarray) -> tuple[np.ndarray, ...]:
        """With its plane, its nearness, and that one's slope against the squared distance."""
        plane = (x * self._slopes) @ self._x.T
        squares = (x**2 @ self._reaches)[:, None] + self._x**2 @ self._reaches
        apart = np.sqrt(5 * np.maximum(squares - 2 * (x * self._reaches) @ self._x.T, 0))
        fading = np.exp(-apart)
        near = (1 + apart + apart * apart / 3) * fading
        whole = 1 + plane + (self._drift * plane + self._rest) * near
        return whole, plane, near, (1 + apart) * fading * (-5 / 6)

    def fit(self) -> "Regression":
        """Take the likeliest weights."""
        means, spreads = _priors(self._x.shape[1])

        def cost(weights: np.ndarray) -> tuple[float, np.ndarray]:
            self._take(weights)
            (plane, near, slope), x = self._terms, self._x
            surprise = self._solved(np.eye(len(x))) - np.outer(self._pull, self._pull)
            flat = surprise * (1 + self._drift * near)
            far = surprise * (self._drift * plane + self._rest) * slope
            gradient = np.r_[
                (x * (flat @ x)).sum(axis=0),
                2 * (far.sum(axis=0) @ x**2 - (x * (far @ x)).sum(axis=0)),
                (surprise * near).sum(),
                (surprise * near * plane).sum(),
                np.trace(surprise),
            ]
            odd = (weights - means) / spreads
            value = (self._y @ self._pull + odd @ odd) / 2 + np.log(self._root.diagonal()).sum()
            return value, gradient * np.exp(weights) / 2 + odd / spreads

        bounds, options = [(-14, 4)] * len(means), {"maxiter": _FITTING_STEPS}
        self._take(minimize(cost, means, jac=True, bounds=bounds, options=options).x)
        return self

    def mean(self, x: np.ndarray) -> np.ndarray:
        return self._level + self._scale * (self._kernel(x - self._centre)[0] @ self._pull)

    def mean_and_spread(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = x - self._centre
        between = self._kernel(x)[0]
        known = solve_triangular(self._root, between.T, lower=True, check_finite=False)
        own = 1 + (x**2 @ self._slopes) * (1 + self._drift) + self._rest + self._noise
        spread = np.sqrt(np.maximum(own - (known**2).sum(axis=0), _LEAST_NOISE))
        return self._level + self._scale * (between @ self._pull), self._scale * spread

    def guess(self, random: np.random.Generator) -> Callable[[np.ndarray], np.ndarray]:
        """The mean, with the slopes that the data leave open drawn at random."""
        slopes = np.sqrt(self._slopes) * random.standard_normal(len(self._slopes))
        pull = self._solved(self._y - self._x @ slopes)

        def guessed(x: np.ndarray) -> np.ndarray:
            x = x - self._centre
            return self._level + self._scale * (x @ slopes + self._kernel(x)[0] @ pull)

        return guessed
