"""Moments of A = α·Z² + β, the random factor by which a GARCH(1, 1) variance grows in one step.

Z has unit variance. It is normal if `df` is None, and otherwise Student's t.
"""

import math
from functools import lru_cache

import numpy as np

from evabench.evt.arrays import Floats

#: The grid in log|Z|. The integrands are smooth there, so a plain sum converges faster than any power of the step.
STEP, REACH = 0.002, 40


@lru_cache(maxsize=64)
def lyapunov_exponent(alpha: float, beta: float, df: float | None) -> float:
    """E log A: the rate at which the process forgets its start."""
    log_factors, log_weights = _grid(alpha, beta, df)
    return float(np.sum(log_factors * np.exp(log_weights)))


@lru_cache(maxsize=64)
def kesten_power(alpha: float, beta: float, df: float | None) -> float:
    """The positive κ with E A^κ = 1, for α + β ≤ 1. The variance's survival function falls as the power −κ."""
    from scipy.optimize import brentq
    from scipy.special import logsumexp

    log_factors, log_weights = _grid(alpha, beta, df)

    def log_moment(power: float) -> float:
        terms = power * log_factors + log_weights
        if df is not None:
            # Beyond the grid the terms are a geometric series, which falls slowly when κ is near df/2.
            terms[-1] -= math.log(-math.expm1((2 * power - df) * STEP))
        return float(logsumexp(terms))

    # E A = α + β, so the root is at least 1. For Student's t, the moment of order df/2 is infinite.
    low, high, limit = 0.5, 1.0, math.inf if df is None else df / 2 * (1 - 1e-13)
    while log_moment(high) < 0:
        if high == limit:
            return limit
        low, high = high, min(2 * high, limit)
    return float(brentq(log_moment, low, high))


def _grid(alpha: float, beta: float, df: float | None) -> tuple[Floats, Floats]:
    """log A, and the logarithm of each point's probability."""
    logs = np.linspace(-REACH, REACH, round(2 * REACH / STEP) + 1)
    squares = np.exp(2 * logs)
    log_weights = logs - (squares / 2 if df is None else (df + 1) / 2 * np.log1p(squares / (df - 2)))
    return np.log(alpha * squares + beta), log_weights - np.log(np.exp(log_weights).sum())
