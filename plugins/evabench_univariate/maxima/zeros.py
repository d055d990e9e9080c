"""Years whose maximum is zero, as on a river that does not flow every year."""

import numpy as np
from numpy.typing import NDArray

from evabench_univariate import checks

#: A zero may be an ordinary value if the next value is at most this many steps of the rounding away.
NEAR_STEPS = 2


def are_a_mass(maxima: NDArray[np.float64]) -> bool:
    """Whether the smallest maxima are zero, and are not just the lowest step of rounded values.

    Temperatures in whole degrees may start at 0 by chance. Such a zero lies next to the other values, and is no
    more frequent than the commonest of them.
    """
    if maxima.min() != 0:
        return False
    values, counts = np.unique(maxima, return_counts=True)
    if len(values) < 3:
        return True
    is_near = values[1] < (NEAR_STEPS + 0.5) * np.diff(values[1:]).min()
    return not (is_near and counts[0] <= counts[1:].max())


def share_interval(zeros: int, blocks: int, confidence: float) -> tuple[float, float]:
    """Jeffreys' interval for the share of zeros."""
    from scipy.special import betaincinv

    miss = (1 - checks.checked_level(confidence, "confidence")) / 2
    least, most = betaincinv(zeros + 0.5, blocks - zeros + 0.5, [miss, 1 - miss])
    return float(least), float(most)
