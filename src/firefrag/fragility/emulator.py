"""A solver's result in every scenario, from a few runs: a cheap guess, plus a Gaussian process of its discrepancy."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, optimize, special

from firefrag.arrays import Array, Indices, floats

LEAST_RUNS = 8
_WAVES = 256
_SWEEPS = 10
_ROWS_AT_ONCE = 4096


class Emulator:
    """`features` are standardised, of shape (scenarios, features). Each result lies from `lower` to `upper`: both are NaN
    where it has not been run, and one is infinite where it is censored.

    The process is a plane, a Matérn term with a length for each feature, and scatter. Normal priors on the logarithms of its
    parameters keep a few runs from overfitting them, and their uncertainty goes into every draw by Laplace's approximation.
    """

    def __init__(self, features: Array, guess: Array, lower: Array, upper: Array) -> None:
        self._features, self._guess, self.rows = features, guess, np.flatnonzero(~np.isnan(lower))
        count = features.shape[1]
        # The variances of the plane and of the Matérn term, the lengths, and the variance of the scatter.
        self._prior = floats(np.log([0.5 / count, 0.5, *[1.5 * math.sqrt(count)] * count, 0.03]))
        self._prior_sd = floats([1.5, 1.5, *[1.0] * count, 2.0])
        low, high = ((bound - guess)[self.rows] for bound in (lower, upper))
        values = np.where(np.isfinite(low), low, high)
        self._centre = float(values.mean()) if values.size else 0.0
        self._scale = max(float(values.std()), 1e-9) if len(values) >= LEAST_RUNS else 1.0
        self._low, self._high, self._values = (floats((v - self._centre) / self._scale) for v in (low, high, values))
        self._theta = floats(self._prior)
        self._known = features[self.rows]
        for _ in range((len(values) >= LEAST_RUNS) * (3 if (self._low < self._high).any() else 1)):
            self._values = self._uncensored(self._kernel(self._theta)(self._known), None)
            best = optimize.minimize(
                self._cost(), self._theta, jac=True, method="L-BFGS-B", bounds=self._bounds, tol=1e-5
            )
            self._theta = floats(best.x)

    def moments(self, rows: Indices) -> tuple[Array, Array]:
        """The mean and the covariance of these scenarios' results."""
        kernel, at = self._kernel(self._theta), self._features[rows]
        mean, covariance = np.zeros(len(rows)), kernel(at)
        if self.rows.size:
            factor = np.linalg.cholesky(kernel(self._known))
            cross = linalg.solve_triangular(factor, kernel(self._known, at), lower=True)
            mean, covariance = (
                cross.T @ linalg.solve_triangular(factor, self._values, lower=True),
                covariance - cross.T @ cross,
            )
        return self._guess[rows] + self._centre + self._scale * mean, self._scale**2 * covariance

    def draw(self, chance: np.random.Generator) -> Array:
        """One possible set of all results: a draw of the prior, moved to pass through the runs (Wilson et al., 2020)."""
        theta = np.clip(self._theta + self._spread @ chance.normal(size=len(self._theta)), *floats(self._bounds).T)
        kernel, (plane, matern, *lengths, scatter) = self._kernel(theta), np.exp(theta)
        count, covariance = len(lengths), kernel(self._known)
        # The spectrum of the Matérn 5/2 kernel is Student's t with five degrees of freedom.
        waves = (
            chance.normal(size=(count, _WAVES)) / floats(lengths)[:, None] / np.sqrt(chance.chisquare(5, _WAVES) / 5)
        )
        phases, heights = (
            chance.uniform(0, 2 * np.pi, _WAVES),
            chance.normal(size=_WAVES) * math.sqrt(2 * matern / _WAVES),
        )
        parts = np.array_split(self._features, -(-len(self._features) // _ROWS_AT_ONCE))
        prior = np.concatenate([np.cos(part @ waves + phases) @ heights for part in parts])
        prior += chance.normal() + self._features @ chance.normal(0, math.sqrt(plane), count)
        prior += chance.normal(0, math.sqrt(scatter), len(prior))
        values = self._uncensored(covariance, chance)
        weights = linalg.solve(covariance, values - prior[self.rows], assume_a="pos")
        found = prior + np.concatenate([kernel(part, self._known) @ weights for part in parts])
        found[self.rows] = values
        return floats(self._guess + self._centre + self._scale * found)

    @property
    def _bounds(self) -> list[tuple[float, float]]:
        return list(zip(self._prior - 4 * self._prior_sd, self._prior + 4 * self._prior_sd, strict=True))

    def _kernel(self, theta: Array) -> Any:
        from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern, WhiteKernel

        plane, matern, *lengths, scatter = np.exp(theta)
        trend = ConstantKernel(1.0, "fixed") + ConstantKernel(plane) * DotProduct(0.0, "fixed")
        return trend + ConstantKernel(matern) * Matern(floats(lengths), nu=2.5) + WhiteKernel(scatter)

    def _cost(self) -> Any:
        """The negative logarithm of the parameters' posterior, with its gradient."""
        from sklearn.gaussian_process import GaussianProcessRegressor

        process = GaussianProcessRegressor(self._kernel(self._prior), optimizer=None).fit(self._known, self._values)

        def cost(theta: Array) -> tuple[float, Array]:
            value, slope = process.log_marginal_likelihood(theta, eval_gradient=True, clone_kernel=False)
            z = (theta - self._prior) / self._prior_sd
            return float(z @ z / 2 - value), z / self._prior_sd - slope

        return cost

    @cached_property
    def _spread(self) -> Array:
        """A root of the parameters' covariance, which is nowhere wider than their prior."""
        cost, steps = self._cost(), 1e-3 * np.diag(self._prior_sd)
        curvature = (
            floats([cost(self._theta + step)[1] - cost(self._theta - step)[1] for step in steps])
            / 2e-3
            * self._prior_sd
        )
        values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
        return floats(self._prior_sd[:, None] * vectors / np.sqrt(np.maximum(values, 1)))

    def _uncensored(self, covariance: Array, chance: np.random.Generator | None) -> Array:
        """Gibbs' sweeps over the censored results. Without a `chance`, each takes its conditional median."""
        values, censored = self._values.copy(), np.flatnonzero(self._low < self._high).tolist()
        precision = np.linalg.inv(covariance) if censored else covariance
        for i in censored * _SWEEPS:
            sd = 1 / math.sqrt(precision[i, i])
            mean = values[i] - precision[i] @ values * sd**2
            bound, way = (self._low[i], 1) if math.isfinite(self._low[i]) else (self._high[i], -1)
            tail = special.log_ndtr(way * (mean - bound) / sd) + math.log(1 - chance.random() if chance else 0.5)
            values[i] = mean - way * sd * special.ndtri_exp(tail)
        return values
