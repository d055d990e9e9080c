"""A random split of a sample into folds, with a GPD fitted to the tail of each."""

import math
import os
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from evabench import evt


class Folds:
    """`count` folds of `size` = n // count observations. `tails` has (threshold, excesses, scale, shape).

    Only the largest observations enter any fit, so only they are dealt; more follow if they fall short.
    A fold with fewer than three excesses has a NaN scale and shape. `sample` needs only `n` and `largest` of
    `evt.OrderStatistics`. With `fixed`, every fold has the threshold of that tail.
    """

    def __init__(
        self, sample: Any, count: int, threshold_level: float, fixed: evt.TailFit | None, random_state: Any
    ) -> None:
        self._sample, self._seed = sample, _seed(random_state)
        self.count, self.size = count, sample.n // count
        n, threshold = sample.n, fixed.threshold if fixed else math.nan
        thresholds, sizes = np.empty(count), np.empty(count, np.int64)
        self._deal(len(fixed.gpd.excesses) if fixed else self.depth(n, count, threshold_level))
        while True:
            excesses = np.empty(len(self._top) + 1)
            total = _kernels().fold_excesses(
                self._top, self._labels, n, threshold_level, threshold, thresholds, sizes, excesses
            )
            if not any(map(math.isnan, cuts := thresholds.tolist())) or len(self._top) == n:
                break
            self._deal(2 * len(self._top))
        self.tails: list[tuple[float, int, float, float]] = []
        if total:
            scales, shapes = evt.fit_gpd_batch(excesses[:total], sizes)
            self.tails = list(zip(cuts, sizes.tolist(), scales.tolist(), shapes.tolist(), strict=True))

    @staticmethod
    def depth(n: int, count: int, threshold_level: float) -> int:
        """How many of the largest values nearly always reach down to every fold's threshold."""
        per_fold = n // count * (1 - threshold_level) + 2
        return int(count * (per_fold + 3 * math.sqrt(per_fold)))

    def held_out_quantiles(self, level: float) -> list[float]:
        """For each fold, the empirical quantile of the observations outside it."""
        quantiles = np.empty(self.count)
        while not _kernels().held_out_quantiles(self._top, self._labels, self._sample.n, level, quantiles):
            self._deal(2 * len(self._top))
        return quantiles.tolist()

    def _deal(self, depth: int) -> None:
        self._top = self._sample.largest(depth)
        self._labels = np.empty(len(self._top), np.int64)
        _kernels().deal(np.empty(self._sample.n, np.int32), self.count, self._seed, self._labels)


def _seed(random_state: Any) -> int:
    """A number below 2^63, so that the kernel sees one integer type."""
    if random_state is None:
        random_state = int.from_bytes(os.urandom(8))
    elif hasattr(random_state, "bytes"):
        random_state = int.from_bytes(random_state.bytes(8))
    return int(random_state) % (2**63 - 25)  # a prime: every bit of a longer seed counts


@cache
def _kernels() -> ModuleType:
    return import_module("evabench_univariate.finetuned.fold_kernels")
