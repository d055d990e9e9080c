"""The compiled maximum-likelihood fit of the generalized extreme-value (GEV) distribution.

Maxima x are mapped to [0, 1]. They are GEV exactly when y = log(1 + theta x) / theta is Gumbel for some
theta > -1, and the shape is then theta times that Gumbel's scale. The Gumbel fit is a convex problem, which
leaves one search, over r = log(1 + theta), that can never step outside the support.
"""

import math

import numpy as np
from numpy.typing import NDArray

from evabench.evt.compiling import compiled

kernel = compiled(nogil=True, error_model="numpy")

LOWEST_R, HIGHEST_R, STEP = -30.0, 200.0, 0.5
GOLDEN = (3 - math.sqrt(5)) / 2


@kernel
def profile(x: NDArray[np.float64], r: float) -> tuple[float, float, float, float]:
    """The least mean negative log-likelihood at r with shape >= -1, and its location, scale and shape."""
    theta, count = math.expm1(r), len(x)
    y = np.empty(count)
    mean = 0.0
    for i in range(count):
        y[i] = math.log1p(theta * x[i]) / theta if theta != 0 else x[i]
        mean += y[i] / count
    # Newton's method for the Gumbel's inverse scale, from below its root. The smallest y is 0: no overflow.
    rate = max(1 / mean, -theta)
    low, high = rate, math.inf
    for _ in range(100):
        m0 = m1 = m2 = 0.0
        for i in range(count):
            term = math.exp(-rate * y[i]) / count
            m0, m1, m2 = m0 + term, m1 + term * y[i], m2 + term * y[i] * y[i]
        slope = mean - 1 / rate - m1 / m0
        step = slope / (1 / (rate * rate) + m2 / m0 - m1 * m1 / (m0 * m0))
        low, high = (low, rate) if slope > 0 else (rate, high)
        if abs(step) < 1e-10 * rate or low == high:
            break
        rate = rate - step if low < rate - step < high else (low + high) / 2
    centre = -math.log(m0) / rate
    loss = 1 - math.log(rate) + (rate + theta) * mean + math.log(m0)
    location = math.expm1(theta * centre) / theta if theta != 0 else centre
    return loss, location, math.exp(theta * centre) / rate, theta / rate


@kernel
def fit_gev(x: NDArray[np.float64]) -> tuple[float, float, float]:
    """The location, scale and shape; NaN if the likelihood grows without end as the shape does."""
    r, loss = 0.0, profile(x, 0.0)[0]
    step = STEP if profile(x, STEP)[0] < loss else -STEP
    while r > LOWEST_R:
        if r > HIGHEST_R:
            return math.nan, math.nan, math.nan
        ahead = profile(x, r + step)[0]
        if ahead >= loss:
            break
        r, loss = r + step, ahead
    low, high = max(r - STEP, LOWEST_R), r + STEP
    while high - low > 1e-7:
        trial = r + GOLDEN * (high - r if high - r > r - low else low - r)
        trial_loss = profile(x, trial)[0]
        if trial_loss < loss:
            r, trial, loss = trial, r, trial_loss
        low, high = (trial, high) if trial < r else (low, trial)
    # At a shape of -1 the distance below the largest maximum is exponential, with a closed-form fit.
    mean_gap = 0.0
    for i in range(len(x)):
        mean_gap += (1 - x[i]) / len(x)
    _, location, scale, shape = profile(x, r)
    if shape <= -1 or math.log(mean_gap) + 1 <= loss:
        return 1 - mean_gap, mean_gap, -1.0
    return location, scale, shape
