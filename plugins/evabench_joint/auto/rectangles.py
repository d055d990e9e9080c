"""Many Gaussian rectangle probabilities at once, by expectation propagation.

Cunningham, Hennig and Lacoste-Julien (2011), "Gaussian probabilities and expectation propagation". It is an
approximation, but an answer needs hundreds of integrals, for which `evt.gaussian_rectangle` is too slow.
"""

import numpy as np

from evabench.evt.arrays import Floats

SWEEPS = 4


def log_rectangles(lower: Floats, upper: Floats, covariance: Floats) -> Floats:
    """log P(lower < X <= upper) for X ~ N(0, covariance). The leading axes are broadcast."""
    size = lower.shape[-1]
    shape = np.broadcast_shapes(lower.shape[:-1], covariance.shape[:-2])
    low, high = (np.broadcast_to(end, (*shape, size)).reshape(-1, size).T for end in (lower, upper))
    spread = (
        np.broadcast_to(covariance, (*shape, size, size)).reshape(-1, size, size).transpose(1, 2, 0).copy()
    )
    mean, precision, pull, terms = np.zeros((4, *low.shape))
    log_determinant = np.zeros(low.shape[1])
    for sweep in range(SWEEPS + 1):
        for i in range(size):
            own = spread[i, i].copy()
            variance = 1 / np.maximum(1 / own - precision[i], 1e-9)
            centre, root = variance * (mean[i] / own - pull[i]), np.sqrt(variance)
            log_mass, shift, shrink = _truncated((low[i] - centre) / root, (high[i] - centre) / root)
            if sweep == SWEEPS:
                terms[i] = log_mass + (np.log(variance / own) + centre**2 / variance - mean[i] ** 2 / own) / 2
                continue
            new_mean, new_variance = centre + root * shift, variance * shrink
            precision[i], pull[i] = (
                1 / new_variance - 1 / variance,
                new_mean / new_variance - centre / variance,
            )
            slope = spread[i] / own
            mean += slope * (new_mean - mean[i])
            spread -= slope[:, None] * (slope * (own - new_variance))
            log_determinant += np.log(new_variance / own)
    return (np.sum(terms + pull * mean / 2, axis=0) + log_determinant / 2).reshape(shape)


def _truncated(a: Floats, b: Floats) -> tuple[Floats, Floats, Floats]:
    """The log mass, the mean and the variance of a standard normal on (a, b)."""
    from scipy.special import log_ndtr

    mirrored = a > -b
    a, b = np.maximum(np.where(mirrored, -b, a), -1e6), np.minimum(np.where(mirrored, -a, b), 1e6)
    top = log_ndtr(b)
    log_mass = top + np.log(np.maximum(-np.expm1(log_ndtr(a) - top), 1e-300))
    at_a, at_b = (np.exp(-(end**2 + np.log(2 * np.pi)) / 2 - log_mass) for end in (a, b))
    mean = at_a - at_b
    return log_mass, np.where(mirrored, -mean, mean), np.clip(1 + a * at_a - b * at_b - mean**2, 1e-6, 1)
