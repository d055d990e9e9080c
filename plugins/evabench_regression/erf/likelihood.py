"""The compiled kernel that minimises ERF's weighted, penalised GPD loss at each of many points.

At a given shape the loss is convex in log σ, so the scale is profiled out, and both searches are Newton's method in
a bracket. Unlike a joint step, this cannot stall at the edge of the support, where a tiny weight can put the optimum.
"""

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats

#: Below −1 the likelihood is unbounded. The upper limit only closes the bracket.
LEAST_SHAPE, GREATEST_SHAPE = -0.99, 5.0
#: The derivatives cancel badly at ξ = 0, so they are taken at least this far from it.
NEAR_ZERO = 1e-6
SHAPE_TOLERANCE, SCORE_TOLERANCE, MOST_STEPS = 1e-6, 1e-10, 100


@evt.compiled(nogil=True, error_model="numpy")
def fit_local_gpds(
    weights: Floats,
    columns: NDArray[np.int64],
    pointers: NDArray[np.int64],
    excesses: Floats,
    penalties: Floats,
    pooled_scale: float,
    pooled_shape: float,
) -> Floats:
    """The scale and shape for each penalty λ and each compressed sparse row of weights, in that order of axes.

    They minimise (1/k) Σ ωᵢ ℓᵢ + λ(ξ − ξ₀)². A row without weights gets the pooled fit.
    """
    fitted = np.empty((2, len(penalties), len(pointers) - 1))
    fitted[0], fitted[1] = pooled_scale, pooled_shape
    for row in range(len(pointers) - 1):
        start, stop = pointers[row], pointers[row + 1]
        if start < stop:
            total = weights[start:stop].sum()
            shares, near = weights[start:stop] / total, excesses[columns[start:stop]]
            for i, penalty in enumerate(penalties):
                # Dividing the whole objective by Σωᵢ/k leaves its minimum where it is.
                scale, shape = _fit(shares, near, penalty * len(excesses) / total, pooled_shape)
                fitted[0, i, row], fitted[1, i, row] = scale, shape
    return fitted


@evt.compiled(nogil=True, error_model="numpy")
def _fit(shares: Floats, excesses: Floats, penalty: float, centre: float) -> tuple[float, float]:
    low, high, largest = LEAST_SHAPE, GREATEST_SHAPE, excesses.max()
    proposal, rate = min(max(centre, low), high), 1 / (shares * excesses).sum()
    for _ in range(MOST_STEPS):
        current = proposal
        shape = current if abs(current) > NEAR_ZERO else NEAR_ZERO
        rate = _best_rate(shares, excesses, largest, shape, rate)
        slope, curvature = _profile_derivatives(shares, excesses, shape, rate)
        slope, curvature = slope + 2 * penalty * (shape - centre), curvature + 2 * penalty
        low, high = (low, shape) if slope > 0 else (shape, high)
        proposal = shape - slope / curvature
        if not (curvature > 0 and low <= proposal <= high):
            proposal = (low + high) / 2
        if abs(proposal - current) < SHAPE_TOLERANCE:
            break
    return 1 / rate, shape


@evt.compiled(nogil=True, error_model="numpy")
def _best_rate(shares: Floats, excesses: Floats, largest: float, shape: float, rate: float) -> float:
    """The 1/σ at which (1 + ξ) Σ share·t/w = 1, from a first guess. The left side grows with it."""
    low, high = 0.0, -1 / (shape * largest) if shape < 0 else np.inf
    if rate >= high:
        rate = 0.9 * high
    for _ in range(MOST_STEPS):
        first, second = 0.0, 0.0
        for i in range(len(shares)):
            inverse = 1 / (1 + shape * rate * excesses[i])
            term = shares[i] * excesses[i] * inverse
            first += term
            second += term * inverse
        score = (1 + shape) * rate * first - 1
        low, high = (low, rate) if score > 0 else (rate, high)
        if abs(score) < SCORE_TOLERANCE or high - low < 1e-13 * rate:
            break
        rate -= score / ((1 + shape) * second)
        if not low < rate < high:
            rate = (low + high) / 2
    return rate


@evt.compiled(nogil=True, error_model="numpy")
def _profile_derivatives(shares: Floats, excesses: Floats, shape: float, rate: float) -> tuple[float, float]:
    """The profile loss's first two derivatives in ξ, given the best rate for that ξ."""
    logs, ratios, squares = 0.0, 0.0, 0.0
    for i in range(len(shares)):
        t = rate * excesses[i]
        ratio = t / (1 + shape * t)
        logs += shares[i] * np.log1p(shape * t)
        ratios += shares[i] * ratio
        squares += shares[i] * ratio**2
    # Σ share·t/w², since 1/w = 1 − ξt/w.
    damped = ratios - shape * squares
    slope = -logs / shape**2 + (1 + 1 / shape) * ratios
    in_shape = 2 * logs / shape**3 - 2 * ratios / shape**2 - (1 + 1 / shape) * squares
    return slope, in_shape - (squares - damped) ** 2 / ((1 + shape) * damped)
