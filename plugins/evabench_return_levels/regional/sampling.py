"""The sampling errors of a site's mean, log L-scale and L-skewness, if its maxima follow the region's GEV.

The error of the mean is counted in L-scales, so that none of the three has a unit.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats

LENGTHS = np.array([4, 7, 12, 20, 40, 80])
SIMULATIONS = 4000
#: The sample whose values are left out in turn, to find what a year of each rank does to the statistics.
LEVELS = (np.arange(200) + 0.5) / 200
#: Even copies of one site keep some error of their own, so that nothing is divided by zero.
MOST_SHARED = 0.95
#: The growth of the errors with the L-skewness is measured over this step to either side.
STEP = 0.1


@dataclass(frozen=True, eq=False)
class SamplingErrors:
    """The bias and the covariance at each of `LENGTHS`, times that length, and the influence at `LEVELS`."""

    biases: Floats
    covariances: Floats
    influences: Floats
    skewness: float

    @staticmethod
    def at(skewness: float) -> "SamplingErrors":
        """For a region with this L-skewness. Past 0.45 the shape nears ½, where the variances are infinite."""
        return _simulated(round(min(max(skewness, -0.3), 0.45), 2))

    def bias(self, years: Floats) -> Floats:
        """A row for each record length."""
        return _at_lengths(self.biases, years)

    def covariance(self, years: Floats) -> Floats:
        """A matrix for each record length."""
        return _at_lengths(self.covariances.reshape(-1, 9), years).reshape(-1, 3, 3)

    def widening(self, change: Floats) -> Floats:
        """How many times larger the errors are if the true L-skewness is larger by `change`.

        A record without a great storm looks both mild and well known. An interval that took its errors at the
        estimate would end too low just then.
        """
        spreads = [self.at(self.skewness + step).covariances[-2, 2, 2] ** 0.5 for step in (-STEP, STEP)]
        return np.asarray((spreads[1] / spreads[0]) ** (np.clip(change, -2 * STEP, 2 * STEP) / (2 * STEP)))

    def shared(self, ranks: Floats, combination: Floats) -> float:
        """The mean correlation between two sites' errors in a combination of the statistics.

        It comes from the years that the sites have in common, through ranks, so that no single storm decides it.
        """
        return mean_correlation(np.interp(ranks, LEVELS, combination @ self.influences))


def mean_correlation(table: Floats) -> float:
    """The mean correlation between the sums of two rows, which have NaN for the years that they lack.

    Of the ranks themselves, it is the correlation of any statistic if a storm ranks alike wherever it hits. Intervals
    take that, and not `SamplingErrors.shared`, which is too low in a record that happens to lack a great storm.
    """
    rows = np.nan_to_num(table - np.nanmean(table, axis=1, keepdims=True))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    count = len(rows)
    return float(np.clip(((rows.sum(axis=0) ** 2).sum() - count) / (count**2 - count), 0, MOST_SHARED))


def _at_lengths(table: Floats, years: Floats) -> Floats:
    return np.column_stack([np.interp(np.log(years), np.log(LENGTHS), own) / years for own in table.T])


@lru_cache
def _simulated(skewness: float) -> SamplingErrors:
    gev = evt.gev_from_l_moments(0.0, 1.0, skewness)

    def errors(samples: Floats) -> Floats:
        mean, scale, third = evt.l_moments(samples)
        return np.array([mean, np.log(scale), third / scale - skewness])

    # The seed is fixed, since this is a table of constants and no part of a fit's randomness.
    maxima = evt.gev_quantile(np.random.default_rng(0).random((SIMULATIONS, LENGTHS[-1])), *gev)
    found = {n: errors(maxima[:, :n]) for n in LENGTHS}
    others = np.array([np.delete(LEVELS, place) for place in range(len(LEVELS))])
    return SamplingErrors(
        np.array([n * own.mean(axis=1) for n, own in found.items()]),
        np.array([n * np.cov(own) for n, own in found.items()]),
        -errors(evt.gev_quantile(others, *gev)),
        skewness,
    )
