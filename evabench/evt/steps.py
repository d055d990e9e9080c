"""Finds the step to which values were rounded: one for the whole sample, or one for each part of it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from evabench.evt.arrays import Floats

#: Two gaps are equal within this share, which allows for values stored in single precision.
GAP_TOLERANCE = 0.005
#: Values that were converted and rounded again have uneven steps: 0.01 inch becomes 0.2 or 0.3 mm.
UNEVEN_STEP = 1.55
#: The step is read from this many neighbouring gaps, so that it may change with the size of the values.
WINDOW = 8


def smallest_step(y: ArrayLike) -> float:
    """The smallest gap between different values. No step of rounding can be larger.

    Parameters
    ----------
    y : array_like
        The values, in any order.

    Returns
    -------
    float

    Raises
    ------
    ValueError
        If there are not two different values.

    Examples
    --------
    >>> smallest_step([3.0, 1.5, 1.0, 1.5])
    0.5
    """
    gaps = np.diff(np.unique(np.asarray(y, dtype=float)))
    if not len(gaps):
        raise ValueError("All the values are equal, so they show no step.")
    return float(gaps.min())


def recurring(gaps: Floats) -> NDArray[np.bool_]:
    """Whether each gap equals one of its near neighbours, which is the mark of a grid in any unit."""
    found = np.zeros(len(gaps), dtype=bool)
    for lag in range(1, WINDOW // 2 + 1):
        equal = np.abs(gaps[lag:] - gaps[:-lag]) <= GAP_TOLERANCE * gaps[lag:]
        found[lag:] |= equal
        found[:-lag] |= equal
    return found


def local_steps(gaps: Floats, tail_start: int) -> Floats | None:
    """The rounding step within each gap between different values, or None if the tail lies on no grid."""
    recurs = recurring(gaps)
    # The foot of the tail is its densest part. A tail with few different values borrows some from below.
    first = max(min(tail_start, len(gaps) - 2 * WINDOW), 0)
    if recurs[first : first + 4 * WINDOW].mean() < 0.4:
        return None
    windows = sliding_window_view(np.pad(gaps, WINDOW - 1, constant_values=np.inf), WINDOW)
    smallest = windows.min(axis=1)
    votes = sliding_window_view(np.pad(recurs, WINDOW - 1), WINDOW) & (
        windows <= UNEVEN_STEP * smallest[:, None]
    )
    smallest[votes.sum(axis=1) < min(WINDOW // 2, len(gaps))] = 0
    # Where significant digits change the step, only the window on the coarse side is free of the finer one.
    local = np.maximum(smallest[: len(gaps)], smallest[WINDOW - 1 :])
    if len(known := np.flatnonzero(local)):
        # Sparse values do not show their step, and take the last one that was seen below them.
        local = local[known[np.maximum(known.searchsorted(np.arange(len(gaps)), "right") - 1, 0)]]
    else:
        local[:] = gaps[first:].min()
    return np.where(gaps <= UNEVEN_STEP * local, gaps, local)
