"""Compiled loops over resamples, which are kept as counts and never sorted."""

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats

Counts = NDArray[np.uint8]

kernel = evt.compiled(nogil=True, no_cfunc_wrapper=True, _nrt=False)

#: A place in a sorted resample finds its excess among this many marks.
WINDOW = 8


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
def read_quantiles(
    counts: Counts, ordered: Floats, places: Floats, quantiles: Floats, marks: NDArray[np.uint32]
) -> None:
    """For each row of counts, fill in the sorted resample's values at these fractional places.

    An excess marks the place where its copies start, so each place belongs to the highest mark up to it. Unlike a
    walk along the counts, that has no branch to mispredict. `marks` is scratch, `WINDOW` longer than a row.
    """
    for row in range(len(counts)):
        own, start = counts[row], np.uint64(WINDOW - 1)
        for i in range(len(marks)):
            marks[i] = 0
        for i in range(len(own)):
            marks[start] = i
            if own[i] > WINDOW:
                for copy in range(own[i]):
                    marks[start + np.uint64(copy)] = i
            start += np.uint64(own[i])
        for column in range(len(places)):
            below, position = np.uint64(places[column]), np.uint32(0)
            for back in range(WINDOW):
                position = max(position, marks[below + np.uint64(back)])
            low, high = ordered[position], ordered[max(position, marks[below + np.uint64(WINDOW)])]
            quantiles[row, column] = low + (places[column] - below) * (high - low)
