"""Block maxima, with a GEV fitted by generalized maximum likelihood."""

import math
from functools import cached_property

import numpy as np

from evabench.evt.arrays import Floats
from evabench_univariate.base import checks
from evabench_univariate.maxima.annual import AnnualEstimator
from evabench_univariate.maxima.gev_family import GEVEstimator

#: Evenly spread points of the unit cube: the multiples of the inverse powers of the root of x⁴ = x + 1.
POINTS = (0.5 + np.outer(1.2207440846057596 ** -np.arange(1.0, 4), np.arange(1, 1025))) % 1
PRIOR_VARIANCE = 0.015


class GeneralizedLikelihood(AnnualEstimator, GEVEstimator):
    """Annual or block maxima: a generalized extreme-value distribution with a prior for the shape of floods.

    The fit maximises the likelihood times the prior ½ − ξ ~ Beta(6, 9). This keeps the shape ξ between −½ and ½,
    and draws it towards 0.1. The interval is that of the posterior distribution, with a flat prior for the
    location and for the logarithm of the scale. It covers less often where the true shape is far from 0.1, as it
    is for temperatures.

    Parameters
    ----------
    block_size : int, optional
        The number b of values in a block of a sample. The default is ⌊√n⌋, or less if that leaves fewer than 5
        blocks. Give 1 if each value already is a maximum. The blocks of a record are its years.

    Attributes
    ----------
    location_, scale_, shape_ : float
        The fitted distribution.
    zero_share_ : float
        The share of the maxima that is a mass at zero.
    maxima_ : ndarray
        The other maxima.

    Raises
    ------
    ValueError
        If there are fewer than 5 maxima, or if most of them are tied at their smallest value.

    References
    ----------
    Martins and Stedinger (2000), Generalized maximum-likelihood generalized extreme-value quantile estimators
    for hydrologic data. Water Resources Research 36(3), 737–744.

    Examples
    --------
    >>> peaks = 50 - 10 * np.log(-np.log(np.arange(1, 60) / 60))  # Gumbel: the 100-year level is 96
    >>> round(GeneralizedLikelihood(block_size=1).fit(peaks).return_level(100))
    96
    """

    name = "gev-gml"

    def _fit_standard(self, maxima: Floats) -> tuple[float, float, float]:
        from evabench_univariate.maxima.gml_kernels import posterior_mode

        vars(self).pop("_posterior", None)
        location, scale, shape = posterior_mode(maxima)
        if math.isnan(shape):
            raise ValueError(
                f"The generalized likelihood of these {len(maxima)} maxima has no maximum: too many are tied at "
                "their smallest value. Use gev-lmoments."
            )
        return location, scale, shape

    def _interval_at(self, gumbel: float, confidence: float) -> tuple[float, float]:
        miss = (1 - checks.checked_level(confidence, "confidence")) / 2
        shape, scale, shift, weights = self._posterior
        quantiles = scale * np.expm1(shape * (shift + gumbel)) / shape
        order = np.argsort(quantiles)
        levels = np.cumsum(weights[order]) - weights[order] / 2
        lower, upper = self.location_ + self.scale_ * np.interp([miss, 1 - miss], levels, quantiles[order])
        return float(lower), float(upper)

    @cached_property
    def _posterior(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Shapes, scales and shifts, as the kernels define them, with the weights of importance sampling."""
        from scipy.special import gammaincinv, ndtr, ndtri

        from evabench_univariate.maxima.gml_kernels import log_posteriors

        size = len(self.maxima_)
        # The proposal is logistic around the mode, and somewhat wider than the posterior.
        logistic = np.log(POINTS[:2] / (1 - POINTS[:2]))
        shape = self.shape_ + 0.65 * logistic[0] / math.sqrt(1 / PRIOR_VARIANCE + size)
        log_scale = 0.65 * logistic[1] / math.sqrt(size)
        log_density, log_total = log_posteriors(
            (self.maxima_ - self.location_) / self.scale_, shape, log_scale
        )
        log_weights = log_density + log_scale - np.log(POINTS[:2] * (1 - POINTS[:2])).sum(axis=0)
        weights = np.exp(log_weights - log_weights.max())
        scores = np.linspace(-4, 4, 33)
        log_gamma = np.interp(ndtri(POINTS[2]), scores, np.log(gammaincinv(size, ndtr(scores))))
        kept = weights > 0
        return (
            shape[kept],
            np.exp(log_scale[kept]),
            (log_gamma - log_total)[kept],
            weights[kept] / weights.sum(),
        )
