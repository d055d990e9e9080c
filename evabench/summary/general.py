"""Would a ratio hold for other scenarios, records or archives?"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evabench.summary.randomisation import critical_t
from evabench.summary.ratios import Ratio

#: One side of a 95% interval. A winner must beat every rival, so more rivals make a false one no more likely.
LEVEL = 0.025


def general_ratio(pooled: Ratio, by_source: Sequence[Ratio], equal_weights: bool) -> Ratio:
    """`pooled`, with the error of a jackknife that leaves out one source at a time.

    The sources differ by their own noise too, so nothing is added. But a few may agree by chance, so the interval
    is never narrower than that of `pooled`. A source weighs as its cases do, unless the weights are equal.
    """
    found = [own for own in by_source if own.cases]
    if (count := len(found)) < 2:
        return pooled
    logs = np.array([own.log for own in found])
    weights = np.array([1 if equal_weights else own.cases for own in found])
    without = (weights @ logs - weights * logs) / (weights.sum() - weights)
    error = math.sqrt((count - 1) * without.var())
    if critical_t(LEVEL, pooled.degrees_of_freedom) * pooled.error > critical_t(LEVEL, count - 1) * error:
        return pooled
    return replace(pooled, error=error, degrees_of_freedom=count - 1)
