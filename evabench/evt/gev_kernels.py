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
#: Two losses that are this far apart keep their order, however they are rounded.
CLEAR = 1e-12


@kernel
def profile(x: NDArray[np.float64], r: float, guess: float) -> tuple[float, float, float, float, float]:
    """The least mean negative log-likelihood at r with shape >= -1, its location, scale and shape, and the rate.

    With a `guess` of the rate other than 0, it is quicker, and only the first result is precise.
    """
    theta, count = math.expm1(r), len(x)
    y = np.empty(count)
    mean = 0.0
    for i in range(count):
        y[i] = math.log1p(theta * x[i]) / theta if theta != 0 else x[i]
        mean += y[i] / count
    # Newton's method for the Gumbel's inverse scale, from below its root. The smallest y is 0: no overflow.
    rate = max(1 / mean, -theta)
    low, high, tolerance = rate, math.inf, 1e-10
    if guess > rate:
        rate, tolerance = guess, 1e-7
    for _ in range(100):
        m0 = m1 = m2 = 0.0
        for i in range(count):
            term = math.exp(-rate * y[i]) / count
            m0, m1, m2 = m0 + term, m1 + term * y[i], m2 + term * y[i] * y[i]
        slope = mean - 1 / rate - m1 / m0
        step = slope / (1 / (rate * rate) + m2 / m0 - m1 * m1 / (m0 * m0))
        low, high = (low, rate) if slope > 0 else (rate, high)
        if abs(step) < tolerance * rate or low == high:
            break
        rate = rate - step if low < rate - step < high else (low + high) / 2
    centre = -math.log(m0) / rate
    loss = 1 - math.log(rate) + (rate + theta) * mean + math.log(m0)
    location = math.expm1(theta * centre) / theta if theta != 0 else centre
    return loss, location, math.exp(theta * centre) / rate, theta / rate, rate


@kernel
def fit_gev(x: NDArray[np.float64]) -> tuple[float, float, float]:
    """The location, scale and shape; NaN if the likelihood grows without end as the shape does."""
    r, best, ahead = 0.0, profile(x, 0.0, 0.0), profile(x, STEP, 0.0)
    step = STEP if ahead[0] < best[0] else -STEP
    while r > LOWEST_R:
        if r > HIGHEST_R:
            return math.nan, math.nan, math.nan
        if r + step != STEP:
            ahead = profile(x, r + step, 0.0)
        if ahead[0] >= best[0]:
            break
        r, best = r + step, ahead
    low, high, is_rough = max(r - STEP, LOWEST_R), r + STEP, True
    while high - low > 1e-7:
        trial = r + GOLDEN * (high - r if high - r > r - low else low - r)
        tried = profile(x, trial, best[4] if is_rough else 0.0)
        # A guess moves the last bits of a loss, so it serves only while those decide nothing.
        if is_rough and not (abs(tried[0] - best[0]) > CLEAR * (1 + abs(best[0])) and high - low > 1e-6):
            is_rough, best, tried = False, profile(x, r, 0.0), profile(x, trial, 0.0)
        if tried[0] < best[0]:
            r, trial, best = trial, r, tried
        low, high = (trial, high) if trial < r else (low, trial)
    # At a shape of -1 the distance below the largest maximum is exponential, with a closed-form fit.
    mean_gap = 0.0
    for i in range(len(x)):
        mean_gap += (1 - x[i]) / len(x)
    loss, location, scale, shape, _ = best
    if shape <= -1 or math.log(mean_gap) + 1 <= loss:
        return 1 - mean_gap, mean_gap, -1.0
    return location, scale, shape
