"""What the network reads and what it answers. Both are free of the data's unit and origin.

A sample is summed up by its order statistics at `RANKS`, from the top, with NaN beyond the depth that is used.
"""

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats

RANKS = np.array([1, 2, 3, 4, 5, 6, 8, 10, 12, *np.outer(2 ** np.arange(8), [16, 20, 25]).ravel(), 4096])
#: The quantiles that are learnt, by the number of values that are expected above them.
EXPECTED = np.array([32, 16, 8, 4, 2, 1, 0.35, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-5])
#: The posterior of each is given by its quantiles at these probabilities.
PROBABILITIES = np.array([0.005, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.995])
MEDIAN = len(PROBABILITIES) // 2
FEWEST_RANKS = 12

_ANCHORS = RANKS.searchsorted(np.maximum(EXPECTED, 3))
_BASES = RANKS.searchsorted(4 * RANKS[_ANCHORS])
#: The mean of each spacing in an exponential sample.
_WIDTHS = np.diff(np.cumsum(1 / np.arange(1.0, RANKS[-1] + 1))[RANKS - 2] * (RANKS > 1))
_NEARBY = np.abs(np.subtract.outer(*[np.arange(len(_WIDTHS))] * 2)) <= 2


def depth(n: NDArray[np.int64] | int) -> NDArray[np.float64]:
    """How many of n values are read: the upper half, or more of a small sample."""
    return np.minimum(np.maximum(n / 2, 40), 0.8 * n)


def features(top: Floats, n: Floats) -> Floats:
    """A row for each sample: the logarithms of its spacings, their mask, its size and its largest values."""
    known = ~np.isnan(top[:, 1:])
    scales = np.nan_to_num(-np.diff(top) / _WIDTHS)
    # A tie makes a spacing zero. A share of its neighbours keeps the logarithm in bounds.
    nearby = scales @ _NEARBY / np.maximum(known @ _NEARBY.astype(float), 1)
    logs = np.log(scales + 0.05 * nearby + 1e-9 * scales.max(axis=1, keepdims=True))
    weights = known[:, 2:15] / known[:, 2:15].sum(axis=1, keepdims=True)
    centred = np.clip(logs - np.sum(weights * logs[:, 2:15], axis=1, keepdims=True), -9, 9) * known
    anchor, unit = frames(top)
    largest = np.arcsinh((top[:, :8] - anchor[:, -1:]) / unit[:, -1:]).clip(-9, 9)
    deepest = RANKS[known.sum(axis=1)]
    sizes = np.log([np.maximum(deepest / n, 0.01), deepest / 200])
    return np.hstack([centred, known[:, 8:] / 2, largest, sizes.T])


def frames(top: Floats) -> tuple[Floats, Floats]:
    """For each learnt quantile, a nearby order statistic and a local unit. The answer is an asinh in that frame."""
    spread = top[:, :1] - np.nanmin(top, axis=1, keepdims=True)
    return top[:, _ANCHORS], np.maximum(top[:, _ANCHORS] - top[:, _BASES], 1e-9 * spread)
