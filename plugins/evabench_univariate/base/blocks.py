"""The tails of many samples at once. A sample that would fail, warn or need care is NaN, and is left to `fit`."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import checks
from evabench_univariate.base.thresholds import ThresholdEstimator, once

#: The usual thresholds, and their folds, need no more of a sample than one part in this many.
USUAL_PART = 8


@dataclass(frozen=True)
class Tops:
    """The `count` values above each sample's threshold are the last of its row in `ordered`."""

    ordered: Floats
    n: int
    thresholds: Floats
    count: int

    @property
    def upper(self) -> Floats:
        return self.ordered[:, -self.count :]


class SortedRow:
    """One sample of a block, with the `n` and the `largest` of `evt.OrderStatistics`."""

    def __init__(self, sample: Floats, top: Floats) -> None:
        self._sample, self._top, self.n = sample, top, len(sample)

    def largest(self, count: int) -> Floats:
        if count > len(self._top):
            self._top = np.sort(self._sample)
        return self._top[-count:]


def sorted_samples(samples: Floats) -> Floats:
    return once("sorted samples", samples, lambda: np.sort(samples))


def located(estimator: ThresholdEstimator, samples: Floats, depth: int = 0) -> Tops | None:
    """None if the number of exceedances depends on the sample. All estimators and all k share the sorting."""
    estimator.validate()
    if estimator.threshold is not None or estimator.k == "stable":
        return None
    estimator.validate_size(n := samples.shape[1])
    k = None if estimator.k is None else evt.resolve_k(estimator.k, n)
    depth = max(depth, 1 + (k or checks.most_exceedances(n, estimator.threshold_level, None)))
    if depth <= (part := n // USUAL_PART):
        ordered = once("top", samples, lambda: np.sort(np.partition(samples, -part)[:, -part:]))
    else:
        ordered = sorted_samples(samples)
    with np.errstate(all="ignore"):
        return Tops(ordered, n, *evt.prepare_tails(ordered, n, estimator.threshold_level, k))


class TailBlock:
    """A GPD above the threshold of each sample."""

    def __init__(self, tops: Tops, thresholds: Floats, scales: Floats, shapes: Floats) -> None:
        self.tops, self.rate = tops, tops.count / tops.n
        self.thresholds, self.scales = thresholds, scales
        self.shapes = np.where(np.isfinite(thresholds) & np.isfinite(scales), shapes, np.nan)
        for row in np.flatnonzero(self.shapes > 1):
            if evt.shape_doubt(shapes[row], tops.count):
                self.shapes[row] = np.nan

    def tail_index(self) -> Floats:
        return self.shapes

    def quantile(self, level: float) -> Floats:
        log_ratio = self.log_ratio(level)
        growths = each(lambda shape: evt.quantile_growth(log_ratio, shape)[0], self.shapes)
        return self.vetted(self.thresholds + self.scales * growths, level)

    def fitted_parameters(self) -> dict[str, Any]:
        return {
            "threshold": self.thresholds,
            "scale": self.scales,
            "shape": self.shapes,
            "rate": self.rate,
            "exceedances": self.tops.count,
        }

    def log_ratio(self, level: float) -> float:
        if checks.checked_level(level) <= 1 - self.rate + 1e-15:
            raise NotImplementedError("A block answers only above the threshold.")
        return math.log(self.rate / (1 - level))

    def vetted(self, estimates: Floats, level: float) -> Floats:
        n, columns = self.tops.n, (estimates, self.thresholds, self.tops.ordered[:, -1])
        rows = zip(*(column.tolist() for column in columns), strict=True)
        doubts = [bool(evt.estimate_doubt(estimate, level, n, *ends)) for estimate, *ends in rows]
        return np.where(doubts, np.nan, estimates)


class FormulaBlock(TailBlock):
    """Its intervals are the estimator's own, which is given the `attributes` of one sample after another."""

    def __init__(self, estimator: Any, tops: Tops, **attributes: Floats) -> None:
        super().__init__(tops, attributes["threshold_"], attributes["scale_"], attributes["shape_"])
        self._estimator, self._attributes = estimator, attributes
        vars(estimator).update(sample_=None, rate_=self.rate, exceedances_=tops.count)

    def interval(self, level: float, confidence: float = 0.95) -> Floats:
        return self._ends(self._estimator._tail_interval, self.log_ratio(level), confidence)

    def tail_index_interval(self, confidence: float = 0.95) -> Floats:
        return self._ends(self._estimator.tail_index_interval, confidence)

    def _ends(self, interval: Callable[..., tuple[float, float]], *arguments: float) -> Floats:
        ends = np.full((len(self.shapes), 2), np.nan)
        for row in np.flatnonzero(np.isfinite(self.shapes)).tolist():
            vars(self._estimator).update({name: own.item(row) for name, own in self._attributes.items()})
            with suppress(ValueError):
                ends[row] = interval(*arguments)
        return ends.T


def likelihood_fits(estimator: ThresholdEstimator, tops: Tops, samples: Floats) -> tuple[Floats, Floats]:
    """The scales and the shapes by maximum likelihood. A fit on the boundary is NaN."""

    def fit() -> tuple[Floats, Floats]:
        excesses = tops.upper - tops.thresholds[:, None]
        # The batch gives NaN for excesses that are not positive.
        excesses[~np.isfinite(excesses[:, -1])] = 0
        scales, shapes = evt.fit_gpd_batch(excesses)
        return scales, np.where(shapes > -1, shapes, np.nan)

    return once(f"tails above {estimator.threshold_level!r} or {estimator.k!r}", samples, fit)


def each(formula: Callable[..., float], *columns: Floats) -> Floats:
    """A formula of the single fit, row by row, so that the last bits agree too. NaN where it refuses."""
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    with suppress(ValueError):
        return np.array([formula(*row) for row in rows])
    values = np.full(len(rows), np.nan)
    for place, row in enumerate(rows):
        with suppress(ValueError):
            values[place] = formula(*row)
    return values
