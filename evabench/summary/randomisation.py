"""Fisher's paired randomisation test.

If two estimators are equal, their labels could be swapped in any replication, so each difference is as likely
to have the other sign. That holds whatever the distribution of the losses: it needs no variance, and no mean.
"""

import math

import numpy as np

from evabench.evt.arrays import Floats
from evabench.summary.scores import standard_error

#: Every choice of signs is counted for this many of the largest differences. The sum of the rest is near normal.
ENUMERATED = 10
_SIGNS = 1.0 - 2 * (np.arange(2**ENUMERATED)[:, None] >> np.arange(ENUMERATED) & 1)


def p_value(gaps: Floats, level: float) -> float:
    """The share of all choices of signs whose sum is at least that of `gaps`. `level` is what it will be held to."""
    from scipy.special import bdtrc, ndtr, stdtr

    if not (largest := float(np.abs(gaps).max(initial=0))):
        return 1.0
    gaps = gaps / largest
    sizes = np.sort(np.abs(gaps[gaps != 0]))[::-1]
    if sizes[-1] > 1 - 1e-9 and len(sizes) > 1:
        return float(bdtrc(np.sum(gaps > 0) - 1, len(sizes), 0.5))
    if len(sizes) == len(gaps) > 1 and 0.5 ** len(gaps) > level / 8:
        # So few replications have too few choices of signs to reach the level. Student's test approximates this one.
        return float(stdtr(len(gaps) - 1, -gaps.mean() / standard_error(gaps)))
    counted, rest = sizes[:ENUMERATED], sizes[ENUMERATED:]
    lacking = gaps.sum() - _SIGNS[: 2 ** len(counted), : len(counted)] @ counted
    if not len(rest):
        return float(np.mean(lacking <= 1e-12))
    # The floor keeps a rest that is lost in rounding from deciding the result.
    return float(ndtr(-lacking / max(math.sqrt(rest @ rest), 1e-14)).mean())


def critical_t(level: float, degrees_of_freedom: float) -> float:
    """The value that Student's statistic passes with this probability."""
    from scipy.special import stdtrit

    return float(-stdtrit(degrees_of_freedom, level)) if degrees_of_freedom > 0 else math.nan
