"""Block maxima, with a Gumbel distribution fitted by L-moments."""

import math
from functools import lru_cache

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_univariate.maxima import fiducial
from evabench_univariate.maxima.annual import AnnualEstimator


class Gumbel(AnnualEstimator):
    """Annual or block maxima: a Gumbel distribution with the sample's first two L-moments.

    The scale is σ = λ₂/log 2 and the location is μ = λ₁ − 0.5772σ. A maximum stays below μ − σ log(−log P) with
    the probability P. The interval comes from a simulated pivot. It is exact for Gumbel maxima, and makes no
    allowance for a tail of another shape.

    Parameters
    ----------
    block_size : int, optional
        The number b of values in a block of a sample. The default is ⌊√n⌋, or less if that leaves fewer than 5
        blocks. Give 1 if each value already is a maximum. The blocks of a record are its years.

    Attributes
    ----------
    location_, scale_ : float
        The fitted distribution.
    zero_share_ : float
        The share of the maxima that is a mass at zero.
    maxima_ : ndarray
        The other maxima.

    Raises
    ------
    ValueError
        If there are fewer than 5 maxima, or if they are all equal.

    References
    ----------
    Hosking and Wallis (1997), Regional Frequency Analysis. Cambridge University Press.

    Examples
    --------
    >>> peaks = 50 - 10 * np.log(-np.log(np.arange(1, 60) / 60))  # Gumbel: the 100-year level is 96
    >>> round(Gumbel(block_size=1).fit(peaks).return_level(100))
    94
    """

    name = "gumbel-lmoments"
    location_: float
    scale_: float

    def _fit_maxima(self, maxima: Floats) -> dict[str, float]:
        location, scale = _fit(maxima)
        return {"location": float(location), "scale": float(scale)}

    def _quantile_at(self, gumbel: float) -> float:
        return self.location_ + self.scale_ * gumbel

    def _interval_at(self, gumbel: float, confidence: float) -> tuple[float, float]:
        size = len(self.maxima_)
        location, scale = _standard_fits(min(size, fiducial.LARGEST_SIMULATED))
        quantiles = self.location_ + self.scale_ * (gumbel - location) / scale
        return fiducial.interval(quantiles, self._quantile_at(gumbel), size, confidence)

    def _tail_index(self) -> float:
        return 0.0


def _fit(samples: Floats) -> tuple[Floats, Floats]:
    mean, spread = evt.l_moments(samples, 2)
    scale = spread / math.log(2)
    return mean - np.euler_gamma * scale, scale


@lru_cache(maxsize=fiducial.LARGEST_SIMULATED)
def _standard_fits(size: int) -> tuple[Floats, Floats]:
    """The fits to simulated samples with location 0 and scale 1."""
    from scipy.special import log_ndtr

    return _fit(-np.log(-log_ndtr(fiducial.normal_samples(size))))
