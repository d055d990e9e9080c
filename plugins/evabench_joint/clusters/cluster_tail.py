"""P(every site of a cluster exceeds its bound), beyond the data.

The paper's estimate is P(M₁ > s₁)·χ: a GPD for the minimum M₁ of the sites with the higher bound, averaged over
thresholds, times χ between M₁ and the minimum of the other sites. Each set of sites has a fit of its own, so
by chance a smaller region can get the larger probability. The rest of this file rules that out.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats

#: The shares of rows above the thresholds that are averaged over, and the fewest excesses for one.
EXCEEDANCE_RATES = np.linspace(0.1, 0.01, 10)
FEWEST_EXCESSES = 10
CHI_RATE = 0.05


@dataclass(frozen=True, eq=False)
class MinimumTails:
    """GPD fits with a row for each of some minima, and a column for each threshold."""

    threshold: Floats
    log_rate: Floats
    scale: Floats
    shape: Floats

    @classmethod
    def fit(cls, minima: Floats) -> Self:
        """Fit to the columns of `minima`, with the shape held at 0 or above.

        On exponential margins a minimum has no end point, and one would make the answer zero.
        """
        n = len(minima)
        counts = np.unique(np.maximum(np.rint(EXCEEDANCE_RATES * n).astype(int), FEWEST_EXCESSES))
        top = np.sort(np.partition(minima.T, n - counts[-1] - 1)[:, -counts[-1] - 1 :])
        thresholds = top[:, -counts - 1]
        groups = [row[row > u] - u for row, levels in zip(top, thresholds, strict=True) for u in levels]
        sizes = np.array([len(group) for group in groups])
        if not sizes.reshape(thresholds.shape).any(axis=1).all():
            raise ValueError("A cluster's minimum has no exceedance, because its largest values are tied.")
        scale, shape = evt.fit_gpd_batch(np.concatenate(groups), sizes)
        means = np.array([group.mean() if len(group) else 1.0 for group in groups])
        with np.errstate(divide="ignore"):
            fitted = np.log(sizes / n), np.where(shape > 0, scale, means), np.where(shape > 0, shape, 0)
        return cls(thresholds, *(values.reshape(thresholds.shape) for values in fitted))

    def log_survival(self, bound: float) -> Floats:
        """For each minimum, the log of the mean over thresholds of P(M > bound)."""
        excess = bound - self.threshold
        # Below a threshold its tail is continued backwards; such bounds never decide an answer.
        growth = evt.gpd_log_survival(excess, self.scale, self.shape) - np.minimum(excess, 0) / self.scale
        return np.logaddexp.reduce(np.minimum(self.log_rate + growth, 0), axis=1) - np.log(excess.shape[1])


class ClusterTail:
    """Answers that are positive, and that never grow as the region shrinks."""

    def __init__(self, exponential: Floats) -> None:
        self._data = exponential

    def log_probability(self, lower: Floats) -> float:
        """Each distinct bound t gives an answer from the sites bounded at t or more. The least is taken."""
        bounded = lower > 0
        answers = []
        for bound in np.unique(lower[bounded]):
            sites = lower >= bound
            # Raising every bound to this one can only lower the probability.
            floor = self._ordered(bounded, bound, with_chi=False)
            if (sites == bounded).all():
                answers.append(floor)
            else:
                with_chi = min(
                    self._ordered(sites, bound, with_chi=True), self._ordered(sites, bound, with_chi=False)
                )
                answers.append(max(with_chi, floor))
        return min(answers)

    def _ordered(self, sites: NDArray[np.bool_], bound: float, with_chi: bool) -> float:
        """These sites' estimate, kept within the corridor of all sets of their size.

        The corridors do not overlap, so a larger set never has the larger probability.
        """
        from scipy.optimize import isotonic_regression

        whole = float(self._whole.log_survival(bound)[0])
        if sites.all():
            return whole
        minimum, rest = self._data[:, sites].min(axis=1), self._data[:, ~sites].min(axis=1)
        own = -bound if sites.sum() == 1 else MinimumTails.fit(minimum[:, None]).log_survival(bound)[0]
        tails, log_chis = self._chain
        by_size = tails.log_survival(bound) + with_chi * log_chis
        by_size = np.append(np.maximum(isotonic_regression(by_size, increasing=False).x, whole), whole)
        walls = np.concatenate([[0], (by_size[1:] + by_size[:-1]) / 2])
        return float(
            np.clip(own + with_chi * _log_chi(minimum, rest), walls[sites.sum()], walls[sites.sum() - 1])
        )

    @cached_property
    def _whole(self) -> MinimumTails:
        return MinimumTails.fit(self._data.min(axis=1, keepdims=True))

    @cached_property
    def _chain(self) -> tuple[MinimumTails, Floats]:
        """The fits and the χ of the first 1, 2, ... sites, short of all. They place the corridors."""
        firsts = np.minimum.accumulate(self._data, axis=1)[:, :-1]
        rests = np.minimum.accumulate(self._data[:, ::-1], axis=1)[:, -2::-1]
        return MinimumTails.fit(firsts), np.array(
            [_log_chi(*pair) for pair in zip(firsts.T, rests.T, strict=True)]
        )


def _log_chi(first: Floats, second: Floats) -> float:
    """χ at equal ranks: at equal values, one minimum may never get there. Half a row keeps it positive."""
    high, also = (values > np.quantile(values, 1 - CHI_RATE) for values in (first, second))
    return float(np.log((np.sum(high & also) + 0.5) / (high.sum() + 0.5)))
