"""Block maxima, with a generalized logistic distribution fitted by L-moments."""

import math
from typing import Any

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_univariate.maxima import fiducial
from evabench_univariate.maxima.annual import AnnualEstimator


class GeneralizedLogistic(AnnualEstimator):
    """Annual or block maxima: a generalized logistic distribution with the sample's first three L-moments.

    This is the standard for floods in the United Kingdom. A maximum stays below μ + σ((P/(1 − P))^ξ − 1)/ξ with
    the probability P. The shape ξ is the L-skewness, and is positive for a heavy tail: it is −k in Hosking's
    notation. The interval is fiducial, as that of `gev-lmoments` is.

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
        If there are fewer than 5 maxima, or if all but one are nearly equal.

    References
    ----------
    Hosking and Wallis (1997), Regional Frequency Analysis. Cambridge University Press.

    Examples
    --------
    >>> peaks = 50 - 10 * np.log(-np.log(np.arange(1, 60) / 60))  # Gumbel: the 100-year level is 96
    >>> round(GeneralizedLogistic(block_size=1).fit(peaks).return_level(100))
    96
    """

    name = "glo-lmoments"
    location_: float
    scale_: float
    shape_: float

    def _fit_maxima(self, maxima: Floats) -> dict[str, float]:
        mean, spread, shape = map(float, _statistics(maxima))
        if not abs(shape) < 0.999:
            raise ValueError(
                "All maxima but one are nearly equal, so no generalized logistic distribution has their "
                "L-skewness. Look for an outlier, or use gumbel-lmoments."
            )
        scale = spread * float(np.sinc(shape))
        offset = (spread - scale) / shape if abs(shape) > 1e-8 else 0.0
        return {"location": mean - offset, "scale": scale, "shape": shape}

    def _quantile_at(self, gumbel: float) -> float:
        return self.location_ + self.scale_ * evt.quantile_growth(_log_odds(gumbel), self.shape_)[0]

    def _interval_at(self, gumbel: float, confidence: float) -> tuple[float, float]:
        from scipy.special import exprel

        location, scale, shape = _FAMILY.parameters(self.maxima_)
        log_odds = _log_odds(gumbel)
        quantiles = location + scale * log_odds * exprel(np.minimum(shape * log_odds, 300))
        return fiducial.interval(quantiles, self._quantile_at(gumbel), len(self.maxima_), confidence)

    def _tail_index(self) -> float:
        return self.shape_


def _log_odds(gumbel: float) -> float:
    log_probability = -math.exp(-gumbel)
    return log_probability - math.log(-math.expm1(log_probability))


def _statistics(samples: Floats) -> tuple[Any, Any, Any]:
    mean, spread, third = evt.l_moments(samples)
    return mean, spread, third / spread


def _logistic(normal: Floats) -> Floats:
    from scipy.special import ndtr

    below = ndtr(normal)
    log_odds: Floats = np.log(below / (1 - below))
    return log_odds


_FAMILY = fiducial.Family(
    _logistic, lambda logistic, shape: np.expm1(shape * logistic) / shape, _statistics, 3.0
)
