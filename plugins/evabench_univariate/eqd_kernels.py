"""Compiled loops over resamples, which are kept as counts and never sorted."""

import numpy as np
from numpy.typing import NDArray

from evabench import evt

Floats = NDArray[np.float64]
Counts = NDArray[np.uint8]

kernel = evt.compiled(nogil=True, no_cfunc_wrapper=True, _nrt=False)


@kernel
def tally(words: NDArray[np.uint32], counts: Counts, done: int) -> int:
    """Turn random words into picks, and count them row after row. Returns the picks done so far.

    This is Lemire's (2019) method, so the picks are those of NumPy's `integers`. A rare word gives none.
    """
    size = counts.shape[1]
    unfair, used = np.uint32((2**32 - size) % size), 0
    while used < len(words):
        row, part = counts[done // size], words[used : used + size - done % size]
        for i in range(len(part)):
            product = np.uint64(part[i]) * np.uint64(size)
            if np.uint32(product) >= unfair:
                row[product >> np.uint64(32)] += np.uint8(1)
                done += 1
        used += len(part)
    return done


@kernel
def read_quantiles(counts: Counts, ordered: Floats, places: Floats, quantiles: Floats) -> None:
    """For each row of counts, fill in the sorted resample's values at these fractional places."""
    for row in range(len(counts)):
        own, position = counts[row], np.uint64(0)
        reached = np.int64(own[0])
        for column in range(len(places)):
            below = np.int64(places[column])
            while reached <= below:
                position += np.uint64(1)
                reached += own[position]
            following = position
            if reached == below + 1:
                following += np.uint64(1)
                while not own[following]:
                    following += np.uint64(1)
            low = ordered[position]
            quantiles[row, column] = low + (places[column] - below) * (ordered[following] - low)
