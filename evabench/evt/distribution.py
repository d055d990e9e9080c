"""The GPD, with survival function (1 + shape z / scale)^(-1 / shape). All arguments broadcast."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt.arrays import Floats

# Below this, two terms of the series of log1p(x) / x and expm1(x) / x are exact in double precision.
_SERIES_BELOW = 1e-8


def gpd_log_survival(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The logarithm of the survival function of the GPD.

    Parameters
    ----------
    excess : array_like
        Values above the threshold, less the threshold.
    scale : array_like
        The scale σ, which must be positive.
    shape : array_like
        The shape ξ.

    Returns
    -------
    ndarray
        log P(Z > excess). It is 0 below zero, and minus infinity from the end point on.

    Raises
    ------
    ValueError
        If a scale is not positive, or a parameter is not finite.

    Examples
    --------
    >>> float(evabench.evt.gpd_log_survival(2000, scale=2, shape=0))
    -1000.0
    """
    scale, shape = _parameters(scale, shape)
    with np.errstate(all="ignore"):
        t = np.maximum(np.asarray(excess, dtype=float) / scale, 0.0)
        x = np.where(shape == 0, 0.0, np.maximum(shape * t, -1.0))
        return -np.where(np.abs(x) < _SERIES_BELOW, t * (1 - x / 2), np.log1p(x) / shape)


def gpd_survival(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The survival function of the GPD, $(1 + ξz/σ)^{-1/ξ}$.

    Parameters
    ----------
    excess : array_like
        Values above the threshold, less the threshold.
    scale : array_like
        The scale σ, which must be positive.
    shape : array_like
        The shape ξ.

    Returns
    -------
    ndarray
        P(Z > excess). The arguments broadcast.

    Raises
    ------
    ValueError
        If a scale is not positive, or a parameter is not finite.

    Examples
    --------
    >>> float(evabench.evt.gpd_survival(3, scale=1, shape=1))
    0.25
    """
    return np.exp(gpd_log_survival(excess, scale, shape))


def gpd_cdf(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The distribution function of the generalized Pareto distribution (GPD).

    Parameters
    ----------
    excess : array_like
        Values above the threshold, less the threshold.
    scale : array_like
        The scale σ, which must be positive.
    shape : array_like
        The shape ξ.

    Returns
    -------
    ndarray
        P(Z <= excess). The arguments broadcast.

    Raises
    ------
    ValueError
        If a scale is not positive, or a parameter is not finite.

    Examples
    --------
    >>> float(evabench.evt.gpd_cdf(3, scale=1, shape=1))
    0.75
    """
    return -np.expm1(gpd_log_survival(excess, scale, shape))


def gpd_log_density(excess: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The logarithm of the density of the GPD.

    Parameters
    ----------
    excess : array_like
        Values above the threshold, less the threshold.
    scale : array_like
        The scale σ, which must be positive.
    shape : array_like
        The shape ξ.

    Returns
    -------
    ndarray
        It is minus infinity outside the support. At the end point it is the limit.

    Raises
    ------
    ValueError
        If a scale is not positive, or a parameter is not finite.

    Examples
    --------
    >>> evabench.evt.gpd_log_density([-1, 3], scale=1, shape=0).tolist()
    [-inf, -3.0]
    """
    scale, shape = _parameters(scale, shape)
    excess = np.asarray(excess, dtype=float)
    with np.errstate(all="ignore"):
        # A shape of -1 is the uniform distribution, whose end point would otherwise give 0 * inf.
        decay = np.where(shape == -1, 0 * excess, (1 + shape) * gpd_log_survival(excess, scale, shape))
        outside = (excess < 0) | (shape * (excess / scale) < -1)
    return np.where(outside, -np.inf, decay) - np.log(scale)


def gpd_quantile(level: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The quantile function of the GPD.

    Parameters
    ----------
    level : array_like
        Probabilities from 0 to 1. The level 1 gives the end point, which may be infinite.
    scale : array_like
        The scale σ, which must be positive.
    shape : array_like
        The shape ξ.

    Returns
    -------
    ndarray
        The excess with P(Z <= excess) = level.

    Raises
    ------
    ValueError
        If a level is outside [0, 1], or a scale is not positive.

    Examples
    --------
    >>> evabench.evt.gpd_quantile([0.75, 1], scale=1, shape=-0.5).round(6).tolist()
    [1.0, 2.0]
    """
    with np.errstate(divide="ignore"):
        return _from_exponential(-np.log1p(-_probabilities(level, "level")), scale, shape)


def gpd_inverse_survival(probability: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The excess that a GPD exceeds with a given probability.

    It stays accurate where 1 - probability would round to 1.

    Parameters
    ----------
    probability : array_like
        Probabilities from 0 to 1.
    scale : array_like
        The scale σ, which must be positive.
    shape : array_like
        The shape ξ.

    Returns
    -------
    ndarray
        The excess with P(Z > excess) = probability.

    Raises
    ------
    ValueError
        If a probability is outside [0, 1], or a scale is not positive.

    Examples
    --------
    >>> round(float(evabench.evt.gpd_inverse_survival(1e-20, scale=1, shape=0)), 2)
    46.05
    """
    with np.errstate(divide="ignore"):
        return _from_exponential(-np.log(_probabilities(probability, "probability")), scale, shape)


def gpd_sample(
    scale: ArrayLike, shape: ArrayLike, rng: np.random.Generator, size: int | tuple[int, ...] | None = None
) -> Floats:
    """Draw independent values from the GPD.

    Parameters
    ----------
    scale : array_like
        The scale σ, which must be positive.
    shape : array_like
        The shape ξ.
    rng : numpy.random.Generator
        The only source of randomness.
    size : int or tuple of int, optional
        The number of draws. The default is one for each pair of scale and shape.

    Returns
    -------
    ndarray
        The excesses.

    Raises
    ------
    ValueError
        If a scale is not positive, or `size` does not suit the parameters.

    Examples
    --------
    >>> evabench.evt.gpd_sample([1, 2], 0.1, np.random.default_rng(0), size=(5, 2)).shape
    (5, 2)
    """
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
