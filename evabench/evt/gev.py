"""The generalized extreme-value distribution (GEV), exp(-(1 + shape (x - location) / scale)^(-1 / shape)).

A positive shape is a heavy tail, as for the GPD.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt import checks
from evabench.evt.arrays import Floats
from evabench.evt.delta import quantile_growth

#: Beyond this L-skewness, all values but one are nearly equal.
MOST_SKEWED = 0.999
LOG_2, LOG_3 = math.log(2), math.log(3)


def gev_quantile(level: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The quantile function of the GEV. With uniform levels it draws a sample.

    Parameters
    ----------
    level : array_like
        Probabilities from 0 to 1. The level of a return period T is 1 − 1/T.
    location, scale, shape : array_like
        The parameters μ, σ and ξ. All arguments broadcast.

    Returns
    -------
    ndarray
        μ + σ((−log level)^−ξ − 1)/ξ.

    Raises
    ------
    ValueError
        If a level is not from 0 to 1, or a scale is not positive.

    Examples
    --------
    >>> round(float(gev_quantile(0.99, location=50, scale=10, shape=0)))
    96
    """
    level = np.asarray(level, dtype=float)
    if not ((level >= 0) & (level <= 1)).all():
        raise ValueError("A level must be from 0 to 1.")
    with np.errstate(divide="ignore"):
        gumbel = -np.log(-np.log(level))
    return np.asarray(location, dtype=float) + _positive(scale) * _growth(gumbel, shape)


def gev_log_density(x: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """The logarithm of the density of the GEV.

    Parameters
    ----------
    x : array_like
        The values.
    location, scale, shape : array_like
        The parameters μ, σ and ξ. All arguments broadcast.

    Returns
    -------
    ndarray
        The log density. It is minus infinity outside the support.

    Raises
    ------
    ValueError
        If a scale is not positive.

    Examples
    --------
    >>> float(gev_log_density(0, location=0, scale=1, shape=0.2))
    -1.0
    """
    scale, shape = _positive(scale), np.asarray(shape, dtype=float)
    t = (np.asarray(x, dtype=float) - np.asarray(location, dtype=float)) / scale
    with np.errstate(all="ignore"):
        gumbel = np.where(shape == 0, t, np.log1p(shape * t) / shape)
        return np.where(shape * t <= -1, -np.inf, -np.log(scale) - (1 + shape) * gumbel - np.exp(-gumbel))


def fit_gev(maxima: ArrayLike) -> tuple[float, float, float]:
    """Fit a GEV by maximum likelihood, with a shape of at least −1.

    Parameters
    ----------
    maxima : array_like
        The sample.

    Returns
    -------
    location, scale, shape : float
        The fit, in the units of the sample. At a shape of exactly −1 it ends at the largest value.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite numbers, is constant, or has a likelihood without a maximum.

    Examples
    --------
    >>> peaks = gev_quantile(np.arange(1, 200) / 200, location=50, scale=10, shape=0.2)
    >>> [round(parameter, 1) for parameter in fit_gev(peaks)]
    [50.0, 9.8, 0.2]
    """
    from evabench.evt import gev_kernels

    maxima = checks.finite_vector(maxima, "The sample")
    lowest = float(maxima.min())
    spread = float(maxima.max()) - lowest
    if spread == 0:
        raise ValueError(f"The maxima are constant (each is {lowest:g}), so there is no tail to fit.")
    location, scale, shape = gev_kernels.fit_gev((maxima - lowest) / spread)
    if math.isnan(shape):
        raise ValueError(
            f"The GEV likelihood of these {len(maxima)} maxima has no maximum: they are too few, or tied "
            "at their smallest value."
        )
    return lowest + spread * location, spread * scale, shape


def gev_from_l_moments(mean: ArrayLike, l_scale: ArrayLike, l_skewness: ArrayLike) -> tuple[Any, Any, Any]:
    """The GEV that has these L-moments. The equation for the shape is solved, not approximated.

    Parameters
    ----------
    mean, l_scale, l_skewness : float or array_like
        λ₁, λ₂ and the ratio τ₃ = λ₃/λ₂. They broadcast.

    Returns
    -------
    location, scale, shape : float or ndarray
        The parameters. The shape is below 1.

    Raises
    ------
    ValueError
        If an L-skewness is not strictly between −0.999 and 0.999.

    Examples
    --------
    >>> [round(float(parameter), 3) for parameter in gev_from_l_moments(326.7, 63.34, 0.1279)]
    [276.82, 96.819, -0.066]
    """
    from scipy.special import gamma

    skewness = np.asarray(l_skewness, dtype=float)
    if not (np.abs(skewness) < MOST_SKEWED).all():
        raise ValueError("All maxima but one are nearly equal, so no GEV has their L-skewness.")
    shape: Any
    doubling: Any
    if skewness.ndim:
        shape = _shapes(skewness)
        doubling, factor = _growth(LOG_2, shape), gamma(1 - shape)
    else:
        shape = _one_shape(float(skewness))
        doubling, factor = quantile_growth(LOG_2, shape)[0], math.gamma(1 - shape)
    scale = np.asarray(l_scale, dtype=float) / doubling / factor
    with np.errstate(invalid="ignore"):
        standard_mean = np.where(np.abs(shape) > 1e-8, np.divide(factor - 1, shape), np.euler_gamma)
    return np.asarray(mean, dtype=float) - scale * standard_mean, scale, shape


def _one_shape(skewness: float) -> float:
    """Brent's method, which is quicker than `_shapes` for a single root."""
    from scipy.optimize import brentq

    def gap(shape: float) -> float:
        return 2 * quantile_growth(LOG_3, shape)[0] / quantile_growth(LOG_2, shape)[0] - 3 - skewness

    return float(brentq(gap, -20, 1, xtol=1e-14))


def _shapes(skewness: Floats) -> Floats:
    """Newton's method on log(1 + τ₃), which is nearly linear in the shape."""

    def log_skewness(shape: Floats) -> Floats:
        return np.log(2 * _growth(LOG_3, shape) / _growth(LOG_2, shape) - 2)

    target, shape, nudge = np.log1p(skewness), np.zeros_like(skewness), 1e-6
    for _ in range(20):
        reached = log_skewness(shape)
        step = nudge * (target - reached) / (log_skewness(shape + nudge) - reached)
        shape = shape + step
        if (np.abs(step) < 1e-9).all():
            break
    return shape


def _growth(gumbel: ArrayLike, shape: ArrayLike) -> Floats:
    gumbel, shape = np.asarray(gumbel, dtype=float), np.asarray(shape, dtype=float)
    with np.errstate(all="ignore"):
        return np.where(shape == 0, gumbel, np.expm1(shape * gumbel) / shape)


def _positive(scale: ArrayLike) -> Floats:
    scale = np.asarray(scale, dtype=float)
    if not (scale > 0).all():
        raise ValueError("The scale must be positive.")
    return scale
