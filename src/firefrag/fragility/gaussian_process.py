"""A Gaussian process of a few runs, smooth throughout or within each of two regimes (Rasmussen and Williams, 2006)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, optimize, special
from scipy.spatial.distance import cdist

from firefrag.arrays import Array, Mask, floats
from firefrag.fragility.orthant import positive_part

LEAST_RUNS = 8
_WAVES = 256
_GIBBS_SWEEPS = 10
_ROWS_AT_ONCE = 4096


@dataclass(frozen=True)
class Kernel:
    """The variances of a level, of a plane's slope along each feature, of a Matérn 5/2 term and of scatter."""

    level: float
    slopes: Array | float
    matern: float
    lengths: Array
    scatter: float = 0.0

    def between(self, first: Array, second: Array) -> Array:
        """Return the covariance of two sets of different scenarios, from their features. Scatter has no part in it."""
        correlation = _matern(cdist(first / self.lengths, second / self.lengths))
        return floats(self.level + (first * self.slopes) @ second.T + self.matern * correlation)

    def among(self, features: Array) -> Array:
        """Return the covariance matrix of one set of scenarios, with the scatter on its diagonal."""
        return floats(self.between(features, features) + self.scatter * np.eye(len(features)))

    def variance(self, features: Array) -> Array:
        """Return the diagonal of `among`."""
        return floats(self.level + (features**2 * self.slopes).sum(axis=1) + self.matern + self.scatter)

    def draw(self, features: Array, rng: np.random.Generator) -> Array:
        """Draw one function from the prior, as a sum of random Fourier features, and return its value in each scenario."""
        count = len(self.lengths)
        # The spectrum of the Matérn 5/2 kernel is Student's t with five degrees of freedom.
        waves = rng.normal(size=(count, _WAVES)) / self.lengths[:, None] / np.sqrt(rng.chisquare(5, _WAVES) / 5)
        phases = rng.uniform(0, 2 * np.pi, _WAVES)
        heights = rng.normal(size=_WAVES) * math.sqrt(2 * self.matern / _WAVES)
        values = np.concatenate([np.cos(features[part] @ waves + phases) @ heights for part in in_parts(len(features))])
        values += rng.normal(0, math.sqrt(self.level)) + features @ rng.normal(0, np.sqrt(self.slopes), count)
        return floats(values + rng.normal(0, math.sqrt(self.scatter), len(values)))


class Process:
    """A Gaussian process fitted to runs with these `features`, whose standardised results lie from `low` to `high`.

    One bound is infinite where a result is censored. With `sides`, which tells each run's regime, either regime adds a
    level, a plane and a Matérn term of its own. Normal priors on the logarithms of the parameters keep a few runs from
    overfitting them, and their uncertainty goes into every draw by Laplace's approximation.
    """

    def __init__(self, features: Array, low: Array, high: Array, sides: Mask | None = None) -> None:
        self._features = features
        self._low = low
        self._high = high
        self._sides = sides
        count = features.shape[1]
        # The variances of the plane and of the Matérn term, the lengths, and the variance of the scatter.
        medians = [0.5 / count, 0.5, *[1.5 * math.sqrt(count)] * count, 0.03]
        deviations = [1.5, 1.5, *[1.0] * count, 2.0]
        if sides is not None:
            # A jump takes up much of the results' variance, and leaves less to the shared terms.
            medians[1] = 0.1
            deviations[1] = 2.0
            # The variances of a regime's own level, plane and Matérn term.
            medians += [1.0, 0.05 / count, 0.01]
            deviations += [1.5, 2.5, 2.5]
        self._prior = floats(np.log(medians))
        self._prior_sd = floats(deviations)
        self._bounds = self._prior[:, None] + 4 * np.outer(self._prior_sd, [-1, 1])
        self._theta = self._prior
        self.values = floats(np.where(np.isfinite(low), low, high))
        if len(low) < LEAST_RUNS:
            return
        # Censored results and parameters depend on each other, so they are estimated in turn.
        rounds = 3 if (low < high).any() else 1
        for _ in range(rounds):
            self.values = self._impute_censored(self._covariance_among(self._theta, features, sides), rng=None)
            best = optimize.minimize(
                self._cost,
                self._theta,
                jac=True,
                method="L-BFGS-B",
                bounds=self._bounds.tolist(),
                tol=1e-5,
            )
            self._theta = floats(best.x)

    @property
    def shared_kernel(self) -> Kernel:
        return self._kernels(self._theta)[0]

    @cached_property
    def log_evidence(self) -> float:
        """The log-evidence at the most probable parameters, up to a constant.

        It covers the exact results and the bounds of the censored ones.
        """
        covariance = self._covariance_among(self._theta, self._features, self._sides)
        censored = self._low < self._high
        exact = ~censored
        factor = np.linalg.cholesky(covariance[np.ix_(exact, exact)])
        whitened = np.linalg.solve(factor, self.values[exact])
        z = (self._theta - self._prior) / self._prior_sd
        evidence = -float(z @ z / 2 + whitened @ whitened / 2 + np.log(np.diag(factor)).sum())
        if censored.any():
            cross = np.linalg.solve(factor, covariance[np.ix_(exact, censored)])
            sign = np.where(np.isfinite(self._low), 1.0, -1.0)[censored]
            bound = np.where(np.isfinite(self._low), self._low, self._high)[censored]
            remaining = covariance[np.ix_(censored, censored)] - cross.T @ cross
            margin = sign * (cross.T @ whitened - bound)
            evidence += positive_part(margin, remaining * np.outer(sign, sign)).log_probability
        return evidence

    def moments(self, at: Array, sides: Mask | None = None) -> tuple[Array, Array]:
        """The mean and the covariance of the results of scenarios with these features, in these regimes."""
        covariance = self._covariance_among(self._theta, at, sides)
        if not self.values.size:
            return floats(np.zeros(len(at))), covariance
        mean, cross = self._conditioned(at, sides)
        return mean, floats(covariance - cross.T @ cross)

    def marginals(self, at: Array, sides: Mask | None) -> tuple[Array, Array]:
        """The mean and the standard deviation of each result, without the cost of their covariance."""
        variance = sum(kernel.variance(at) for kernel in self._kernels(self._theta) if kernel)
        mean, cross = self._conditioned(at, sides)
        return mean, floats(np.sqrt(np.maximum(variance - (cross**2).sum(axis=0), 1e-24)))

    def draw(self, at: Array, sides: Mask | None, rng: np.random.Generator) -> tuple[Array, Array]:
        """Possible results of other scenarios, and of the runs: a draw of the prior, moved to pass through the runs.

        The method is that of Wilson et al. (2020).
        """
        theta = np.clip(
            self._theta + self._parameter_covariance_root @ rng.normal(size=len(self._theta)), *self._bounds.T
        )
        shared, own = self._kernels(theta)
        features = np.vstack([at, self._features])
        prior = shared.draw(features, rng)
        if own and sides is not None and self._sides is not None:
            all_sides = np.concatenate([sides, self._sides])
            for regime in (all_sides, ~all_sides):
                prior[regime] += own.draw(features[regime], rng)
        covariance = self._covariance_among(theta, self._features, self._sides)
        values = self._impute_censored(covariance, rng)
        weights = linalg.cho_solve(linalg.cho_factor(covariance), values - prior[len(at) :])
        corrections = [
            self._covariance_with_runs(theta, at[part], None if sides is None else sides[part]) @ weights
            for part in in_parts(len(at))
        ]
        return floats(prior[: len(at)] + np.concatenate(corrections)), values

    def _conditioned(self, at: Array, sides: Mask | None) -> tuple[Array, Array]:
        """Return the mean, and a matrix V such that the runs reduce the covariance by V'V (Algorithm 2.1)."""
        factor = np.linalg.cholesky(self._covariance_among(self._theta, self._features, self._sides))
        cross = linalg.solve_triangular(factor, self._covariance_with_runs(self._theta, at, sides).T, lower=True)
        return floats(cross.T @ linalg.solve_triangular(factor, self.values, lower=True)), floats(cross)

    def _kernels(self, theta: Array) -> tuple[Kernel, Kernel | None]:
        """Return the kernel of all scenarios, and the one that is added within a regime if there are regimes.

        `theta` holds the logarithms of the parameters, in the order of their priors.
        """
        count = self._features.shape[1]
        parameters = np.exp(theta)
        lengths = parameters[2 : 2 + count]
        shared = Kernel(
            level=1.0, slopes=parameters[0], matern=parameters[1], lengths=lengths, scatter=parameters[2 + count]
        )
        if self._sides is None:
            return shared, None
        return shared, Kernel(level=parameters[-3], slopes=parameters[-2], matern=parameters[-1], lengths=lengths)

    def _covariance_among(self, theta: Array, at: Array, sides: Mask | None) -> Array:
        shared, own = self._kernels(theta)
        if own is None or sides is None:
            return shared.among(at)
        return floats(shared.among(at) + (sides[:, None] == sides) * own.among(at))

    def _covariance_with_runs(self, theta: Array, at: Array, sides: Mask | None) -> Array:
        shared, own = self._kernels(theta)
        covariance = shared.between(at, self._features)
        if own is None or sides is None:
            return covariance
        return floats(covariance + (sides[:, None] == self._sides) * own.between(at, self._features))

    def _cost(self, theta: Array) -> tuple[float, Array]:
        """Return the negative logarithm of the parameters' posterior, and its gradient (Eqs. 5.8 and 5.9)."""
        shared, own = self._kernels(theta)
        scaled = self._features / shared.lengths
        distance = cdist(scaled, scaled)
        correlation = _matern(distance)
        plane = self._features @ self._features.T
        terms = [shared.slopes * plane, shared.matern * correlation, shared.scatter * np.eye(len(plane))]
        amplitude: Array | float = shared.matern
        if own and self._sides is not None:
            same = floats(self._sides[:, None] == self._sides)
            terms += [own.level * same, own.slopes * same * plane, own.matern * same * correlation]
            amplitude = shared.matern + own.matern * same
        factor = linalg.cho_factor(shared.level + np.sum(terms, axis=0), check_finite=False)
        precision = linalg.cho_solve(factor, np.eye(len(plane)), check_finite=False)
        weights = precision @ self.values
        gradient_by_covariance = (precision - np.outer(weights, weights)) / 2
        gradient_by_variances = [np.vdot(gradient_by_covariance, term) for term in terms]
        # A length's logarithm changes the correlation by this, times the squared scaled difference along its feature.
        root = math.sqrt(5) * distance
        gradient_by_squares = gradient_by_covariance * amplitude * (5 / 3) * (1 + root) * np.exp(-root)
        gradient_by_lengths = 2 * (
            gradient_by_squares.sum(axis=0) @ scaled**2 - (scaled * (gradient_by_squares @ scaled)).sum(axis=0)
        )
        z = (theta - self._prior) / self._prior_sd
        value = z @ z / 2 + weights @ self.values / 2 + np.log(np.diag(factor[0])).sum()
        return float(value), floats(
            z / self._prior_sd + [*gradient_by_variances[:2], *gradient_by_lengths, *gradient_by_variances[2:]]
        )

    @cached_property
    def _parameter_covariance_root(self) -> Array:
        """A square root of the parameters' covariance by Laplace's approximation, capped at their prior's."""
        steps = 1e-3 * np.diag(self._prior_sd)
        changes = floats([self._cost(self._theta + step)[1] - self._cost(self._theta - step)[1] for step in steps])
        curvature = changes / 2e-3 * self._prior_sd
        values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
        return floats(self._prior_sd[:, None] * vectors / np.sqrt(np.maximum(values, 1)))

    def _impute_censored(self, covariance: Array, rng: np.random.Generator | None) -> Array:
        """Return the results with the censored ones drawn by Gibbs sampling.

        Without an `rng`, each takes its conditional median.
        """
        values = self.values.copy()
        censored = np.flatnonzero(self._low < self._high).tolist()
        if not censored:
            return values
        precision = np.linalg.inv(covariance)
        for _ in range(_GIBBS_SWEEPS):
            for i in censored:
                sd = 1 / math.sqrt(precision[i, i])
                mean = values[i] - precision[i] @ values * sd**2
                has_lower_bound = math.isfinite(self._low[i])
                bound = self._low[i] if has_lower_bound else self._high[i]
                sign = 1 if has_lower_bound else -1
                share_of_tail = 1 - rng.random() if rng else 0.5
                log_tail = special.log_ndtr(sign * (mean - bound) / sd) + math.log(share_of_tail)
                values[i] = mean - sign * sd * special.ndtri_exp(log_tail)
        return values


def in_parts(count: int) -> list[slice]:
    """Divide `count` rows into slices that keep the memory bounded. There is always at least one."""
    return [slice(start, start + _ROWS_AT_ONCE) for start in range(0, max(count, 1), _ROWS_AT_ONCE)]


def _matern(distance: Array) -> Array:
    root = math.sqrt(5) * distance
    return floats((1 + root + root**2 / 3) * np.exp(-root))  # Eq. 4.17
