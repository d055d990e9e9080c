"""The edge of the GPDs that a likelihood-ratio test does not reject. Any answer's range on it is its profile interval.

With θ = shape/scale and m = mean log(1 + θx), the shape r·m has the mean negative log-likelihood
log(m/θ) + m + log r + 1/r. So for each θ the edge has two points, which Lambert's W gives. With censored
excesses, m and the term m itself are the two numbers of `log_means`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats

#: Dense at both ends, where the edge turns.
_STEPS = (1 - np.cos(np.linspace(0, np.pi, 201))) / 2
#: The range of log(1 + θ·largest excess).
_LOWEST, _HIGHEST = -30.0, 300.0


def log_means(products: Floats, censored: NDArray[np.bool_] | None) -> tuple[float, float]:
    """The sums of log(1 + θx) over all excesses and over the uncensored ones, divided by the number of the latter."""
    logs = np.log1p(products)
    if censored is None:
        return (mean := float(logs.mean())), mean
    exact = logs[~censored]
    return float(logs.sum()) / len(exact), float(exact.sum()) / len(exact)


def edge(
    fit: evt.GPDFit, confidence: float, censored: NDArray[np.bool_] | None = None
) -> tuple[Floats, Floats]:
    """Scales and shapes along the edge. Shapes stop at -1, as the fit does."""
    from scipy.optimize import brentq
    from scipy.special import lambertw

    unit = fit.excesses.max()
    x = fit.excesses / unit
    allowance = evt.normal_interval(0.0, 1.0, confidence)[1] ** 2 / 2
    if censored is None:
        ceiling = math.log(fit.scale / unit) + fit.shape + allowance / len(x)
    else:
        whole, exact = log_means(fit.shape * unit / fit.scale * x, censored)
        ceiling = math.log(fit.scale / unit) + whole / fit.shape - 1 + exact + allowance / np.sum(~censored)

    def profile(place: float) -> tuple[float, float, float]:
        theta = math.expm1(place) or 1e-12
        shape, exact = log_means(theta * x, censored)
        return theta, shape, ceiling - math.log(shape / theta) - exact

    best = math.log(max(1 + fit.shape * unit / fit.scale, math.exp(_LOWEST)))
    ends = []
    for limit in (_LOWEST, _HIGHEST):
        walk = np.clip(best + np.sign(limit) * 2.0 ** np.arange(-4, 10), _LOWEST, _HIGHEST)
        outside = next((place for place in walk if profile(place)[2] < 0), None)
        ends.append(limit if outside is None else brentq(lambda place: profile(place)[2], best, outside))
    theta, mean, slack = np.array([profile(place) for place in ends[0] + (ends[1] - ends[0]) * _STEPS]).T
    argument = -np.exp(-1 - np.clip(slack, 1e-14, 700))
    shapes = np.array([-mean / lambertw(argument, branch).real for branch in (0, -1)])
    kept = (shapes.max(axis=0) >= -1) & (slack > -1e-9)
    shapes = np.maximum(shapes[:, kept], -1)
    return np.append(unit * shapes / theta[kept], fit.scale), np.append(shapes, fit.shape)
