"""Intervals from an estimate and its bootstrap refits, which have a row each."""

from statistics import NormalDist

import numpy as np

from evabench.evt.arrays import Floats

#: A refit at or below the origin counts as this share of the estimate's height, so that it has a logarithm.
_SMALLEST_RATIO = 0.1


def textbook_interval(
    method: str, estimate: Floats, refits: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """The "normal", "percentile" or "basic" interval."""
    if method == "normal":
        margin = NormalDist().inv_cdf((1 + confidence) / 2) * refits.std(axis=0, ddof=1)
        return estimate - margin, estimate + margin
    lower, upper = np.quantile(refits, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0, method="weibull")
    return (lower, upper) if method == "percentile" else (2 * estimate - upper, 2 * estimate - lower)


def relative_interval(
    estimate: Floats, refits: Floats, origin: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """Student's interval for the logarithm of the height above `origin`.

    The refits' error is taken about the estimate, not about their own mean, so it includes the bias that they show.
    """
    from scipy.special import stdtrit

    height = estimate - origin
    errors = np.log(np.maximum((refits - origin) / height, _SMALLEST_RATIO))
    factor = np.exp(stdtrit(len(refits), (1 + confidence) / 2) * np.sqrt(np.mean(errors**2, axis=0)))
    return origin + height / factor, origin + height * factor
