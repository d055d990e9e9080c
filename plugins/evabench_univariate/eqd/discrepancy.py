"""The expected quantile discrepancy of one set of excesses, from resamples."""

import math
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_univariate.eqd.resampled_fits import ResampledFits

PROBABILITIES = np.arange(1, 501) / 501
#: The resamples that are fitted together, and the random words that are drawn together.
BATCH, WORDS = 20, 30_000
#: More excesses than this are resampled in groups of neighbours.
MOST_RESAMPLED, GROUPS = 100_000, 1000
_RARITIES = -np.log1p(-PROBABILITIES)


def resample(count: int, resamples: int, rng: np.random.Generator) -> NDArray[Any]:
    """For each resample of `count` excesses, how often it has each one, or each group of a long record."""
    from evabench_univariate.eqd.eqd_kernels import tally

    if count > MOST_RESAMPLED:
        return rng.multinomial(count, np.diff(_group_edges(count)) / count, resamples)
    counts, done = np.zeros((resamples, count), np.uint8), 0
    while done < counts.size:
        done = tally(_words(rng, min(counts.size - done, WORDS)), counts, done)
    return counts


def discrepancy(excesses: Floats, counts: NDArray[Any], limit: float = math.inf) -> float:
    """The mean distance between a resample's quantiles and those of its own GPD fit. `excesses` are in order.

    No distance is negative, so the work stops once the answer must pass `limit`. The result is then infinite.
    """
    distances = _grouped_distances if len(excesses) > MOST_RESAMPLED else _distances
    total = 0.0
    for distance in distances(excesses, counts):
        if (total := total + distance) / len(counts) > limit:
            return math.inf
    return total / len(counts)


def _words(rng: np.random.Generator, most: int) -> NDArray[np.uint32]:
    """Some of the generator's next 32-bit words. NumPy's default one makes two at a time, which is quicker."""
    bits: Any = rng.bit_generator
    in_pairs = type(bits) is np.random.PCG64 and sys.byteorder == "little"
    if in_pairs and most > 1 and not bits.state["has_uint32"]:
        return bits.random_raw(most // 2).view(np.uint32)
    return rng.integers(2**32, size=1 if in_pairs else most, dtype=np.uint32)


def _distances(excesses: Floats, counts: NDArray[np.uint8]) -> Iterator[float]:
    from evabench_univariate.eqd.eqd_kernels import WINDOW, read_quantiles

    fits, places = ResampledFits(excesses), (len(excesses) - 1) * PROBABILITIES
    marks = np.empty(len(excesses) + WINDOW, np.uint32)
    for start in range(0, len(counts), BATCH):
        batch = counts[start : start + BATCH]
        read_quantiles(batch, excesses, places, quantiles := np.empty((len(batch), len(places))), marks)
        yield _total_distance(*fits(batch), quantiles)


def _group_edges(count: int) -> NDArray[np.int64]:
    """Groups narrow to single values at the top, where the fit is decided."""
    edges = np.append(np.linspace(0, count, GROUPS), count - np.geomspace(1, count / 20, GROUPS // 4))
    return np.unique(edges.round().astype(int))


def _grouped_distances(excesses: Floats, counts: NDArray[np.int64]) -> Iterator[float]:
    count = len(excesses)
    sizes = np.diff(edges := _group_edges(count))
    means = np.add.reduceat(excesses, edges[:-1]) / sizes
    for drawn in counts:
        ranks = np.interp(count * PROBABILITIES, np.append(0, drawn.cumsum()), edges).astype(int)
        with warnings.catch_warnings(action="ignore", category=evt.FitWarning):
            fit = evt.fit_gpd(means, drawn.astype(float))
        yield _total_distance(np.array([fit.scale]), np.array([fit.shape]), excesses[ranks])


def _total_distance(scale: Floats, shape: Floats, quantiles: Floats) -> float:
    """The sum of the resamples' mean distances. This is `evt.gpd_quantile`, without its temporary arrays."""
    shape = np.where(shape == 0, 1e-100, shape)
    distances = np.outer(shape, _RARITIES)
    np.expm1(distances, out=distances)
    distances *= (scale / shape)[:, None]
    distances -= quantiles
    return float(np.abs(distances, out=distances).sum()) / len(PROBABILITIES)
