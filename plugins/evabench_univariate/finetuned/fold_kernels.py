"""Compiled loops that deal a sample's largest values into random folds. `top` is in increasing order.

The caller makes every array, so numba's reference counting is off: it would only lengthen the compilation.
"""

import math

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats, Integers

kernel = evt.compiled(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)


@kernel
def deal(places: NDArray[np.int32], folds: int, seed: int, labels: Integers) -> None:
    """Fill in the folds of the largest values, largest first; `folds` marks one left over.

    `places` has room for the whole sample. This is the start of a shuffle into equal folds, so more labels only
    extend the answer.
    """
    n = len(places)
    size = n // folds
    for fold in range(folds + 1):
        part = places[fold * size : (fold + 1) * size if fold < folds else n]
        for i in range(len(part)):
            part[i] = fold
    state = np.uint64(seed)
    for i in range(len(labels)):
        # SplitMix64 (Steele, Lea and Flood 2014). Seeding a NumPy generator takes longer than all the fits.
        state += np.uint64(0x9E3779B97F4A7C15)
        bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        uniform = ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53
        chosen = i + int(uniform * (n - i))
        labels[i] = places[chosen]
        places[chosen] = places[i]


@kernel
def fold_excesses(
    top: Floats,
    labels: Integers,
    n: int,
    level: float,
    threshold: float,
    thresholds: Floats,
    sizes: Integers,
    excesses: Floats,
) -> int:
    """Fill in the folds' excesses, end to end, over `threshold` or, if it is NaN, each fold's `level` quantile.

    Fills `thresholds` and `sizes` too, and returns the total. A threshold is NaN if `top` does not reach it.
    """
    folds, last, filled = len(sizes), len(top) - 1, 0
    position = (n // folds - 1) * level
    depth = n // folds - 1 - int(position)
    for fold in range(folds):
        end = filled
        for i in range(len(top)):
            # Written every time and kept only for a member, since a branch here would be unpredictable.
            excesses[end] = top[last - i]
            end += labels[i] == fold
        cut = threshold
        if math.isnan(threshold) and filled + depth < end:
            below, above = excesses[filled + depth], excesses[filled + depth - (depth > 0)]
            cut = below + (position - int(position)) * (above - below)
        start = filled
        while filled < end and excesses[filled] > cut:
            excesses[filled] -= cut
            filled += 1
        thresholds[fold], sizes[fold] = cut, filled - start
    return filled


@kernel
def held_out_quantiles(top: Floats, labels: Integers, n: int, level: float, quantiles: Floats) -> bool:
    """Fill in the empirical quantile of all that is outside each fold. False if `top` is too short."""
    rest = n - n // len(quantiles)
    position = (rest - 1) * level
    depth = rest - 1 - int(position)
    for fold in range(len(quantiles)):
        seen, above, below = 0, math.nan, math.nan
        for i in range(len(top)):
            if labels[i] != fold:
                above, below = below, top[len(top) - 1 - i]
                seen += 1
                if seen > depth:
                    break
        if seen <= depth:
            return False
        quantiles[fold] = below + (position - int(position)) * (above - below) if depth else below
    return True
