"""Gaussian rectangle probabilities, with relative accuracy however small they are.

Minimax exponential tilting: Botev (2017), "The normal law under linear restrictions: simulation and
estimation via minimax tilting". With X = LZ, each Z_k is drawn in turn from N(μ_k, 1), truncated to what the
rectangle allows. The shifts μ make the importance weights nearly constant.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt import checks
from evabench.evt.arrays import Floats

_SCRAMBLES, _FIRST_POINTS = 8, 256
#: Sampling stops at this many univariate draws, which take a second or two.
_MOST_DRAWS = 8_000_000


class RectangleProbability(NamedTuple):
    """The natural logarithm of a probability, and the standard error of the probability as a share of it."""

    log_probability: float
    relative_error: float


def gaussian_rectangle(
    lower: ArrayLike, upper: ArrayLike, covariance: ArrayLike, tolerance: float = 1e-3, seed: int = 0
) -> RectangleProbability:
    """P(lower < X <= upper) for a normal vector X with mean 0, even far in the tail.

    Parameters
    ----------
    lower, upper : array_like
        The bounds of each variable. They may be infinite.
    covariance : array_like
        The covariance matrix of X.
    tolerance : float, default 0.001
        Quasi-random points are added until the relative error is below this, or a fixed budget is spent.
    seed : int, default 0
        The seed of those points.

    Returns
    -------
    RectangleProbability
        The `log_probability`, and the `relative_error`: the standard error as a share of the probability.

    Raises
    ------
    ValueError
        If the matrix is not symmetric, or the bounds do not suit it.

    Examples
    --------
    >>> found = evabench.evt.gaussian_rectangle([0, 0], [np.inf, np.inf], [[1, 0.5], [0.5, 1]])
    >>> round(float(np.exp(found.log_probability)), 2)
    0.33
    """
    from scipy.special import logsumexp
    from scipy.stats import qmc

    matrix = checks.finite_matrix(covariance, "covariance")
    low, high = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    if not (low.shape == high.shape == matrix.shape[:1] == matrix.shape[1:]) or np.isnan([low, high]).any():
        raise ValueError(
            "Give a square covariance matrix, and for each of its rows two bounds that are not NaN."
        )
    if not np.allclose(matrix, matrix.T):
        raise ValueError("The covariance matrix is not symmetric.")
    if (low >= high).any():
        return RectangleProbability(-np.inf, 0.0)
    bounded = np.isfinite(low) | np.isfinite(high)
    if not bounded.any():
        return RectangleProbability(0.0, 0.0)
    factor, low, high, start = _ordered_factor(matrix[np.ix_(bounded, bounded)], low[bounded], high[bounded])
    if len(low) == 1:
        return RectangleProbability(float(_log_mass(low, high)[0]), 0.0)
    shifts = _minimax_shifts(factor, low, high, start)
    engines = [qmc.Sobol(len(low), seed=rng) for rng in np.random.default_rng(seed).spawn(_SCRAMBLES)]
    totals, points = np.full(_SCRAMBLES, -np.inf), 0
    while True:
        added = points or _FIRST_POINTS
        uniforms = np.concatenate([engine.random(added) for engine in engines]).clip(1e-12, 1 - 1e-12)
        weights = _log_weights(uniforms.T, factor, low, high, shifts).reshape(_SCRAMBLES, added)
        totals, points = np.logaddexp(totals, logsumexp(weights, axis=1)), points + added
        mean = logsumexp(totals) - np.log(_SCRAMBLES)
        error = float(np.std(np.exp(totals - mean), ddof=1) / np.sqrt(_SCRAMBLES))
        if error < tolerance or 2 * points * _SCRAMBLES * len(low) > _MOST_DRAWS:
            return RectangleProbability(min(float(mean - np.log(points)), 0.0), error)


def _ordered_factor(covariance: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Cholesky's factor with the tightest constraint first, which lowers the variance.

    Rows and bounds are divided by the diagonal, which is then removed. Also returns a point in the rectangle.
    """
    size = len(low)
    order, factor, means = np.arange(size), np.zeros((size, size)), np.zeros(size)
    for k in range(size):
        rest = order[k:]
        variances = covariance[rest, rest] - np.sum(factor[k:, :k] ** 2, axis=1)
        if variances.min() <= 1e-12 * covariance[rest, rest].max():
            raise ValueError("The covariance matrix is not positive definite. See nearest_correlation.")
        centres, spreads = factor[k:, :k] @ means[:k], np.sqrt(variances)
        a, b = (low[rest] - centres) / spreads, (high[rest] - centres) / spreads
        best = int(np.argmin(_log_mass(a, b)))
        order[[k, k + best]], factor[[k, k + best]] = order[[k + best, k]], factor[[k + best, k]]
        factor[k, k] = spreads[best]
        factor[k + 1 :, k] = (
            covariance[order[k + 1 :], order[k]] - factor[k + 1 :, :k] @ factor[k, :k]
        ) / spreads[best]
        means[k] = _truncated_moments(a[best], b[best])[0]
    diagonal = np.diag(factor)
    return factor / diagonal[:, None] - np.eye(size), low[order] / diagonal, high[order] / diagonal, means


def _minimax_shifts(factor: Floats, low: Floats, high: Floats, start: Floats) -> Floats:
    """The saddle point of the log weight in (z, μ), by damped Newton steps. Any μ leaves the estimate unbiased."""
    free = len(low) - 1
    columns, identity = factor[:, :free], np.eye(free)

    def gradient_and_slopes(point: Floats) -> tuple[Floats, Floats]:
        z, shifts = point[:free], point[free:]
        centres = columns @ z + np.append(shifts, 0)
        means, variances = _truncated_moments(low - centres, high - centres)
        return np.concatenate([columns.T @ means - shifts, shifts - z + means[:free]]), variances - 1

    point = np.concatenate([start[:free], np.zeros(free)])
    gradient, slopes = gradient_and_slopes(point)
    for _ in range(200):
        if (norm := np.linalg.norm(gradient)) < 1e-7:
            break
        mixed = (slopes[:, None] * columns)[:free] - identity
        hessian = np.block([[(columns.T * slopes) @ columns, mixed.T], [mixed, np.diag(1 + slopes[:free])]])
        step = np.linalg.solve(hessian, gradient)
        for length in 0.5 ** np.arange(30):
            gradient, slopes = gradient_and_slopes(point - length * step)
            if np.linalg.norm(gradient) < norm:
                break
        else:
            break
        point = point - length * step
    return np.append(point[free:], 0)


def _log_weights(uniforms: Floats, factor: Floats, low: Floats, high: Floats, shifts: Floats) -> Floats:
    from scipy.special import log_ndtr, ndtri_exp

    z, total = np.zeros(uniforms.shape), np.zeros(uniforms.shape[1])
    for k, shift in enumerate(shifts):
        centres = factor[k, :k] @ z[:k] + shift
        sign, a, b = _in_lower_tail(low[k] - centres, high[k] - centres)
        top = log_ndtr(b)
        share = -np.expm1(log_ndtr(a) - top)
        from_top = np.where(sign < 0, uniforms[k], 1 - uniforms[k])
        z[k] = shift + sign * ndtri_exp(top + np.log1p(-from_top * share))
        total += top + np.log(share) + shift * (shift / 2 - z[k])
    return total


def _in_lower_tail(a: Any, b: Any) -> tuple[Floats, Floats, Floats]:
    """The interval, mirrored where that puts it in the tail whose probabilities keep their digits."""
    mirrored = a > -b
    return np.where(mirrored, -1.0, 1.0), np.where(mirrored, -b, a), np.where(mirrored, -a, b)


def _log_mass(a: Any, b: Any) -> Floats:
    from scipy.special import log_ndtr

    _, a, b = _in_lower_tail(a, b)
    return log_ndtr(b) + np.log(-np.expm1(log_ndtr(a) - log_ndtr(b)))


def _truncated_moments(a: Any, b: Any) -> tuple[Floats, Floats]:
    """The mean and variance of a standard normal on (a, b)."""
    log_mass = _log_mass(a, b) + np.log(2 * np.pi) / 2
    at_a, at_b = np.exp(-(a**2) / 2 - log_mass), np.exp(-(b**2) / 2 - log_mass)
    mean = at_a - at_b
    variance = 1 + np.where(np.isinf(a), 0, a) * at_a - np.where(np.isinf(b), 0, b) * at_b - mean**2
    return mean, np.clip(variance, 1e-12, 1)
