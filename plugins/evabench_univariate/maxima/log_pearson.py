"""Block maxima, with a Pearson type III distribution fitted to their logarithms."""

import math
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt.arrays import Floats
from evabench_univariate.maxima import fiducial
from evabench_univariate.maxima.annual import AnnualEstimator

#: Below this skew, the first correction to the normal quantile is more exact than the gamma quantile.
NEARLY_NORMAL = 1e-4
#: The normal scores at which the simulation computes its quantiles. It interpolates between them.
SCORES = np.linspace(-6, 6, 481)


class LogPearson(AnnualEstimator):
    """Annual or block maxima: a Pearson type III distribution with the moments of their logarithms.

    This is the method of the United States' Bulletin 17B with the station's own skew. It has no regional skew and
    no test for low outliers. The base-10 logarithms have the mean m, the standard deviation s and the
    bias-corrected skew g. A quantile is 10^(m + Ks), where K is that of a standardised gamma distribution with the
    skew g. Maxima of zero are always a point mass. The interval is fiducial, and allows for the error of the skew.

    Parameters
    ----------
    block_size : int, optional
        The number b of values in a block of a sample. The default is ⌊√n⌋, or less if that leaves fewer than 5
        blocks. Give 1 if each value already is a maximum. The blocks of a record are its years.

    Attributes
    ----------
    log_mean_, log_deviation_, log_skew_ : float
        The fitted distribution.
    zero_share_ : float
        The share of the maxima that is a mass at zero.
    maxima_ : ndarray
        The other maxima.

    Raises
    ------
    ValueError
        If there are fewer than 5 maxima above zero, if they are all equal, or if one is negative.

    References
    ----------
    Interagency Advisory Committee on Water Data (1982), Guidelines for Determining Flood Flow Frequency.
    Bulletin 17B.

    Examples
    --------
    >>> peaks = 50 - 10 * np.log(-np.log(np.arange(1, 60) / 60))  # Gumbel: the 100-year level is 96
    >>> round(LogPearson(block_size=1).fit(peaks).return_level(100))
    92
    """

    name = "log-pearson3"
    equivariance: ClassVar[tuple[str, ...]] = ("scale",)
    log_mean_: float
    log_deviation_: float
    log_skew_: float

    def _has_mass(self, maxima: Floats, size: int) -> bool:
        return bool(maxima.min() == 0)

    def _fit_maxima(self, maxima: Floats) -> dict[str, float]:
        if maxima.min() < 0:
            raise ValueError(
                f"log-pearson3 takes logarithms, but the smallest maximum is negative ({maxima.min():g}). Use "
                "gev-lmoments, which takes values of any sign."
            )
        mean, deviation, skew = map(float, _moments(np.log10(maxima)))
        return {"log_mean": mean, "log_deviation": deviation, "log_skew": skew}

    def _quantile_at(self, gumbel: float) -> float:
        return _power_of_ten(self._logarithm_at(gumbel))

    def _interval_at(self, gumbel: float, confidence: float) -> tuple[float, float]:
        mean, deviation, skew = _FAMILY.parameters(np.log10(self.maxima_))
        # The factor is smooth in the skew, and too slow to compute for every draw.
        skews = np.linspace(skew.min(), skew.max(), 128)
        logarithms = mean + deviation * np.interp(skew, skews, _factor(_beyond(gumbel), skews))
        lower, upper = fiducial.interval(
            logarithms, self._logarithm_at(gumbel), len(self.maxima_), confidence
        )
        return _power_of_ten(lower), _power_of_ten(upper)

    def _tail_index(self) -> float:
        return max(math.log(10) * self.log_deviation_ * self.log_skew_ / 2, 0.0)

    def _logarithm_at(self, gumbel: float) -> float:
        return self.log_mean_ + self.log_deviation_ * float(_factor(_beyond(gumbel), self.log_skew_))


def _beyond(gumbel: float) -> float:
    """The probability of exceedance. It stays below 1, where the factor may be infinite."""
    return min(-math.expm1(-math.exp(-gumbel)), 1 - 1e-16)


def _power_of_ten(logarithm: float) -> float:
    return math.pow(10, logarithm) if logarithm < 308 else math.inf


def _moments(samples: Floats) -> tuple[Any, Any, Any]:
    size, mean = samples.shape[-1], samples.mean(axis=-1)
    centred = samples - mean[..., None]
    squares = centred * centred
    deviation = np.sqrt(squares.sum(axis=-1) / (size - 1))
    return mean, deviation, size * (squares * centred).sum(axis=-1) / ((size - 1) * (size - 2) * deviation**3)


def _factor(beyond: ArrayLike, skew: ArrayLike) -> Floats:
    """The value that is passed with the probability `beyond`, at mean 0 and standard deviation 1."""
    from scipy.special import gammainccinv, gammaincinv, ndtri

    skew, normal = np.asarray(skew, dtype=float), -ndtri(beyond)
    order = 4 / np.maximum(np.abs(skew), NEARLY_NORMAL) ** 2
    gamma = np.where(skew > 0, gammainccinv(order, beyond), gammaincinv(order, beyond))
    return np.where(
        np.abs(skew) < NEARLY_NORMAL, normal + skew * (normal**2 - 1) / 6, (gamma - order) * skew / 2
    )


def _pearson(normal: Floats, skew: float) -> Floats:
    from scipy.special import ndtr

    return np.interp(normal, SCORES, _factor(ndtr(-SCORES), skew))


_FAMILY = fiducial.Family(np.asarray, _pearson, _moments, 6.0)
