"""Neighbourhood selection: the lasso of each variable on all the others, from their correlations."""

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats

TOLERANCE, MOST_SWEEPS = 1e-6, 10_000
kernel = evt.compiled()


@kernel
def _descend(correlation: Floats, node: int, penalty: float, slopes: Floats, residual: Floats) -> None:
    """Coordinate descent, in place. `residual` is each variable's covariance with what the slopes leave of the node."""
    for _ in range(MOST_SWEEPS):
        largest = 0.0
        for j in range(len(slopes)):
            free = slopes[j] + residual[j]
            step = np.sign(free) * max(abs(free) - penalty, 0.0) - slopes[j]
            if step and j != node:
                slopes[j] += step
                for i in range(len(slopes)):
                    residual[i] -= step * correlation[j, i]
                largest = max(largest, abs(step))
        if largest < TOLERANCE:
            return


@kernel
def neighbourhoods(correlation: Floats, penalties: Floats, cost: float) -> NDArray[np.bool_]:
    """A row for each variable, which marks those that its lasso keeps.

    Each lasso takes, of the falling `penalties`, the one with the least residual variance plus `cost` for each slope.
    """
    size = len(correlation)
    kept = np.zeros((size, size), np.bool_)
    for node in range(size):
        slopes, residual, best = np.zeros(size), correlation[node].copy(), np.inf
        for penalty in penalties:
            _descend(correlation, node, penalty, slopes, residual)
            criterion = residual[node]
            for j in range(size):
                criterion += cost * (slopes[j] != 0) - slopes[j] * residual[j]
            if criterion < best:
                best = criterion
                for j in range(size):
                    kept[node, j] = slopes[j] != 0
    return kept
