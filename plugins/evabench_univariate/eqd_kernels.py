"""Compiled loops over resamples, which are kept as counts and never sorted."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@njit(cache=True)
def tally(picks: NDArray[np.int32]) -> Floats:
    """How often each row has picked each position."""
    counts = np.zeros(picks.shape)
    for row in range(len(picks)):
        for position in picks[row]:
            counts[row, position] += 1
    return counts


@njit(cache=True)
def resampled_quantiles(ordered: Floats, counts: Floats, probabilities: Floats) -> Floats:
    """Each resample's quantiles, interpolated as NumPy's and R's are."""
    size = len(ordered)
    quantiles, resample = np.empty((len(counts), len(probabilities))), np.empty(size + 4)
    for row in range(len(counts)):
        filled = 0
        for position in range(size):
            # Writing four copies whatever the count spares the processor a branch that it cannot predict.
            resample[filled] = resample[filled + 1] = resample[filled + 2] = resample[filled + 3] = ordered[
                position
            ]
            count = int(counts[row, position])
            for copy in range(4, count):
                resample[filled + copy] = ordered[position]
            filled += count
        for column, probability in enumerate(probabilities):
            place = (size - 1) * probability
            below = int(place)
            quantiles[row, column] = resample[below] + (place - below) * (
                resample[below + 1] - resample[below]
            )
    return quantiles
