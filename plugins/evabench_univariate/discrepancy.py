"""The expected quantile discrepancy of one set of excesses, from resamples."""

import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench_univariate.resampled_fits import ResampledFits

Floats = NDArray[np.float64]

PROBABILITIES = np.arange(1, 501) / 501
#: A batch has at most this many values, which fit in the processor's cache, and this many resamples.
BATCH_VALUES, BATCH_RESAMPLES = 200_000, 25
#: More excesses than this are resampled in groups of neighbours.
MOST_RESAMPLED, GROUPS = 100_000, 1000
_RARITIES = -np.log1p(-PROBABILITIES)


def discrepancy(excesses: Floats, resamples: int, rng: np.random.Generator, limit: float = math.inf) -> float:
    """The mean distance between a resample's quantiles and those of its own GPD fit. `excesses` are in order.

    No distance is negative, so the work stops once the answer must pass `limit`. The result is then infinite.
    """
    distances = _grouped_distances if len(excesses) > MOST_RESAMPLED else _distances
    total = 0.0
    for distance in distances(excesses, resamples, rng):
        if (total := total + distance) / resamples > limit:
            return math.inf
    return total / resamples


def set_aside(count: int, resamples: int, rng: np.random.Generator) -> Mapping[str, Any]:
    """The state from which the resamples of `count` excesses can be drawn later. `rng` moves on past them."""
    state = rng.bit_generator.state
    if count > MOST_RESAMPLED:
        rng.multinomial(count, np.diff(_group_edges(count)) / count, resamples)
    else:
        for _ in _picks(count, resamples, rng):
            pass
    return state


def _picks(count: int, resamples: int, rng: np.random.Generator) -> Iterator[NDArray[np.int32]]:
    batch = min(max(BATCH_VALUES // count, 1), BATCH_RESAMPLES)
    for start in range(0, resamples, batch):
        yield rng.integers(count, size=(min(batch, resamples - start), count), dtype=np.int32)


def _distances(excesses: Floats, resamples: int, rng: np.random.Generator) -> Iterator[float]:
    from evabench_univariate.eqd_kernels import tally

    count, fits = len(excesses), ResampledFits(excesses)
    for picks in _picks(count, resamples, rng):
        counts, quantiles = np.empty(picks.shape), np.empty((len(picks), len(PROBABILITIES)))
        tally(picks, excesses, (count - 1) * PROBABILITIES, counts, quantiles)
        yield _total_distance(*fits(picks, counts), quantiles)


def _group_edges(count: int) -> NDArray[np.int64]:
    """Groups narrow to single values at the top, where the fit is decided."""
    edges = np.append(np.linspace(0, count, GROUPS), count - np.geomspace(1, count / 20, GROUPS // 4))
    return np.unique(edges.round().astype(int))


def _grouped_distances(excesses: Floats, resamples: int, rng: np.random.Generator) -> Iterator[float]:
    """The count of each group is multinomial."""
    count = len(excesses)
    sizes = np.diff(edges := _group_edges(count))
    means = np.add.reduceat(excesses, edges[:-1]) / sizes
    for drawn in rng.multinomial(count, sizes / count, resamples):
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
