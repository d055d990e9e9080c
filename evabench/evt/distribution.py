"""The GPD, with survival function (1 + shape z / scale)^(-1 / shape). All arguments broadcast."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt.checks import Floats

# Below this, two terms of the series of log1p(x) / x and expm1(x) / x are exact in double precision.
_SERIES_BELOW = 1e-8


def gpd_log_survival(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """log P(Z > excess): 0 below zero, and minus infinity from the end point on."""
    scale, shape = _parameters(scale, shape)
    with np.errstate(all="ignore"):
        t = np.maximum(np.asarray(excess, dtype=float) / scale, 0.0)
        x = np.where(shape == 0, 0.0, np.maximum(shape * t, -1.0))
        return -np.where(np.abs(x) < _SERIES_BELOW, t * (1 - x / 2), np.log1p(x) / shape)


def gpd_survival(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """P(Z > excess).

    >>> float(gpd_survival(3, scale=1, shape=1))
    0.25
    """
    return np.exp(gpd_log_survival(excess, scale, shape))


def gpd_cdf(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """P(Z <= excess)."""
    return -np.expm1(gpd_log_survival(excess, scale, shape))


def gpd_log_density(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The log density: minus infinity outside the support, and its limit at the end point."""
    scale, shape = _parameters(scale, shape)
    excess = np.asarray(excess, dtype=float)
    with np.errstate(all="ignore"):
        # A shape of -1 is the uniform distribution, whose end point would otherwise give 0 * inf.
        decay = np.where(shape == -1, 0 * excess, (1 + shape) * gpd_log_survival(excess, scale, shape))
        outside = (excess < 0) | (shape * (excess / scale) < -1)
    return np.where(outside, -np.inf, decay) - np.log(scale)


def gpd_quantile(level: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The excess with P(Z <= excess) = level. Level 1 gives the end point, which may be infinite."""
    with np.errstate(divide="ignore"):
        return _from_exponential(-np.log1p(-_probabilities(level, "level")), scale, shape)


def gpd_inverse_survival(probability: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The excess with P(Z > excess) = probability, accurate where 1 - probability would round to 1."""
    with np.errstate(divide="ignore"):
        return _from_exponential(-np.log(_probabilities(probability, "probability")), scale, shape)


def gpd_sample(
    scale: ArrayLike, shape: ArrayLike, rng: np.random.Generator, size: int | tuple[int, ...] | None = None
) -> Floats:
    """Independent draws: `size` of them, or one for each pair of scale and shape."""
    pairs = np.broadcast_shapes(np.shape(scale), np.shape(shape))
    exponential = rng.standard_exponential(pairs if size is None else size)
    if np.broadcast_shapes(pairs, exponential.shape) != exponential.shape:
        raise ValueError(f"size {size} is too small for parameters of shape {pairs}.")
    return _from_exponential(exponential, scale, shape)


def _from_exponential(exponential: Floats, scale: ArrayLike, shape: ArrayLike) -> Floats:
    scale, shape = _parameters(scale, shape)
    with np.errstate(all="ignore"):
        x = np.where(shape == 0, 0.0, shape * exponential)
        return scale * np.where(np.abs(x) < _SERIES_BELOW, exponential * (1 + x / 2), np.expm1(x) / shape)


def _parameters(scale: ArrayLike, shape: ArrayLike) -> tuple[Floats, Floats]:
    scale, shape = np.asarray(scale, dtype=float), np.asarray(shape, dtype=float)
    if not ((scale > 0) & (scale < np.inf)).all():
        raise ValueError("The GPD's scale must be positive and finite.")
    if not np.isfinite(shape).all():
        raise ValueError("The GPD's shape must be finite.")
    return scale, shape


def _probabilities(values: ArrayLike, name: str) -> Floats:
    values = np.asarray(values, dtype=float)
    if not ((values >= 0) & (values <= 1)).all():
        raise ValueError(f"{name} must be between 0 and 1.")
    return values
