"""Two regimes of a response, such as before and after a snap-through: which runs lie in each, and where they meet."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg, special

from firefrag.arrays import Array, Indices, Mask, floats
from firefrag.fragility.gaussian_process import Kernel, Process, in_parts
from firefrag.fragility.orthant import positive_part

_OBLIQUE_DIRECTIONS = 64
_KINK_PLACES = 24
_MIN_MOVE_LIMIT = 8


class Boundary:
    """The boundary between two regimes, where a hidden Gaussian process changes sign.

    It is nearly flat, or curved and blurred, or a threshold of one feature. Each form is weighted by its evidence.

    Args:
        features: The standardised features of the runs, shape (runs, features).
        sides: True for the runs on the positive side, shape (runs,).
    """

    def __init__(self, features: Array, sides: Mask) -> None:
        self._features = features
        self._signs = np.where(sides, 1.0, -1.0)
        count = features.shape[1]
        lengths = floats(np.full(count, 1.5 * math.sqrt(count)))
        flat = Kernel(level=1.0, slopes=1 / count, matern=0.05, lengths=lengths, scatter=1e-4)
        curved = replace(flat, matern=3.0, scatter=0.03)
        # Each form of boundary is a kernel with its prior probability.
        forms = [(flat, 1 / 3), (curved, 1 / 3)]
        for column, values in enumerate(features.T):
            if values[sides].min() > values[~sides].max() or values[sides].max() < values[~sides].min():
                slopes = np.where(np.arange(count) == column, 1.0, 1e-3 / count)
                forms.append((replace(flat, slopes=slopes, matern=1e-3), 1 / (3 * count)))
        self._kernels = [kernel for kernel, _ in forms]
        sign_products = np.outer(self._signs, self._signs)
        self._conditions = [
            positive_part(floats(np.zeros(len(sides))), kernel.among(features) * sign_products)
            for kernel in self._kernels
        ]
        log_weights = np.log([prior for _, prior in forms]) + [
            condition.log_probability for condition in self._conditions
        ]
        self._weights = special.softmax(log_weights)
        # Either regime may be the positive one.
        self.log_evidence = float(special.logsumexp(log_weights)) + math.log(2)

    def probability(self, at: Array) -> Array:
        """Return the probability that each of these scenarios lies on the positive side."""
        shares = []
        for form, kernel in enumerate(self._kernels):
            mean, cross = self._conditioned(form, at)
            shares.append(special.ndtr(mean / np.sqrt(kernel.variance(at) - (cross**2).sum(axis=0))))
        return floats(np.clip(self._weights @ floats(shares), 0, 1))

    def correlation(self, at: Array) -> Array:
        """Return the correlation of these scenarios' sides, by the likeliest form.

        It uses Sheppard's formula, which is exact on the boundary.
        """
        form = int(np.argmax(self._weights))
        _, cross = self._conditioned(form, at)
        covariance = self._kernels[form].among(at) - cross.T @ cross
        sd = np.sqrt(np.diag(covariance))
        return floats(np.arcsin(np.clip(covariance / np.outer(sd, sd), -1, 1)) * 2 / np.pi)

    def draw(self, at: Array, rng: np.random.Generator) -> Mask:
        """Draw one possible boundary, and return True for the scenarios on its positive side."""
        form = int(rng.choice(len(self._weights), p=self._weights))
        kernel = self._kernels[form]
        values, factor = self._observed(form)
        prior = kernel.draw(np.vstack([at, self._features]), rng)
        errors = rng.normal(0, np.sqrt(self._conditions[form].variances))
        weights = linalg.cho_solve((factor, True), values - prior[len(at) :] - errors)
        corrections = [kernel.between(at[part], self._features) @ weights for part in in_parts(len(at))]
        sides: Mask = prior[: len(at)] + np.concatenate(corrections) > 0
        return sides

    def _conditioned(self, form: int, at: Array) -> tuple[Array, Array]:
        """Return the hidden process's mean, and a matrix V such that the runs reduce its covariance by V'V."""
        values, factor = self._observed(form)
        cross = linalg.solve_triangular(factor, self._kernels[form].between(self._features, at), lower=True)
        return floats(cross.T @ linalg.solve_triangular(factor, values, lower=True)), floats(cross)

    def _observed(self, form: int) -> tuple[Array, Array]:
        """Return the observations that stand in for the runs' sides, and the Cholesky factor of their covariance."""
        condition = self._conditions[form]
        covariance = self._kernels[form].among(self._features) + np.diag(condition.variances)
        return floats(self._signs * condition.values), floats(np.linalg.cholesky(covariance))


def likely_splits(features: Array, results: Array, values: Array, smooth: Process) -> list[Mask]:
    """Divisions of the runs in two that a jump or a kink would explain best. The evidence then decides among them.

    `values` are the standardised discrepancies of the `results`, with censored ones at their bounds.
    """
    count = features.shape[1]
    oblique = features @ np.random.default_rng(0).normal(size=(count, _OBLIQUE_DIRECTIONS))
    plain_orders = [np.argsort(key, kind="stable") for key in (results, values, *features.T)]
    oblique_orders = [np.argsort(key, kind="stable") for key in oblique.T]
    # The smooth process has bent to follow any jump, so a stiff one looks too.
    lengths = floats(np.full(count, 1.5 * math.sqrt(count)))
    stiff = Kernel(level=10.0, slopes=10 / count, matern=0.3, lengths=lengths, scatter=0.01)
    splits = []
    for kernel in (stiff, smooth.shared_kernel):
        precision = floats(np.linalg.inv(kernel.among(features)))
        plain = _best_jump(plain_orders, precision, values)
        anywhere = _best_jump(plain_orders + oblique_orders, precision, values)
        splits += [plain, _refine_split(anywhere, precision, values)]
        if kernel is stiff:
            splits.append(_best_kink(plain_orders, precision, values, features))
    # A split and its complement are the same division.
    distinct = {(sides ^ sides[0]).tobytes(): sides for sides in splits if 0 < sides.sum() < len(sides)}
    return list(distinct.values())


def _explained_squares(pull: Array, stiffness: Array) -> Array:
    """Return how much a jump reduces the weighted sum of squares.

    With the jump's indicator z, the precision P and the values y, `pull` is z'Py and `stiffness` is z'Pz.
    """
    return floats(pull**2 / (stiffness + 0.1))


def _best_jump(orders: Sequence[Indices], precision: Array, values: Array) -> Mask:
    """Cut each order of the runs at every place, and return the split at which a jump explains most."""
    pulls = precision @ values
    gains = []
    for order in orders:
        lower = np.tril(precision[np.ix_(order, order)])
        stiffness = np.cumsum(2 * lower.sum(axis=1) - np.diag(lower))
        gains.append(_explained_squares(np.cumsum(pulls[order]), stiffness)[:-1])
    best, last = np.unravel_index(np.argmax(gains), np.shape(gains))
    return np.isin(np.arange(len(values)), orders[int(best)][: last + 1])


def _refine_split(sides: Mask, precision: Array, values: Array) -> Mask:
    """Move single runs to the other side for as long as the jump then explains more."""
    sides = sides.copy()
    pulls = precision @ values
    for _ in range(max(_MIN_MOVE_LIMIT, len(values) // 5)):
        change = np.where(sides, -1.0, 1.0)
        coupling = precision @ sides
        pull = floats(pulls @ sides)
        stiffness = floats(coupling @ sides)
        gains = _explained_squares(pull + change * pulls, stiffness + 2 * change * coupling + np.diag(precision))
        if gains.max() <= _explained_squares(pull, stiffness):
            break
        sides[np.argmax(gains)] ^= True
    return sides


def _best_kink(orders: Sequence[Indices], precision: Array, values: Array, features: Array) -> Mask:
    """Return the split of the runs at which a second plane explains most."""
    runs = len(values)
    cuts = np.unique(np.linspace(1, runs - 1, _KINK_PLACES).round())
    plane = np.column_stack([np.ones(runs), features])
    pulls = precision @ values
    candidates = [np.argsort(order) < cut for order in orders for cut in cuts]
    scores = []
    for sides in candidates:
        second_plane = plane * (sides[:, None] - 0.5)
        information = second_plane.T @ precision @ second_plane + 0.1 * np.eye(plane.shape[1])
        pull = pulls @ second_plane
        residual_squares = max(values @ pulls - pull @ np.linalg.solve(information, pull), 1e-12)
        scores.append(-runs * math.log(residual_squares) - np.linalg.slogdet(information)[1])
    best: Mask = candidates[int(np.argmax(scores))]
    return best
