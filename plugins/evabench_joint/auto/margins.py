"""Margins whose tails are Bayesian GPDs with related shapes, and the ranks that describe dependence."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_joint.base.sample import Sample

SHAPES = np.arange(-0.69, 2, 0.02)
#: The common shape is 0.1 + 0.15·t₄, and each column's is that plus 0.04·t₄.
CENTRE, SPREAD, OWN_SPREAD = 0.1, 0.15, 0.04
#: The plain mean of a probability is too large for an error in logarithms, and the geometric mean can be zero.
POWER = 1 / 3
_SCALE_STEPS = np.linspace(-6, 6, 25)[:, None]
#: More excesses would make the posterior narrower than the grid.
MOST_EXCESSES, FEWEST_EXCESSES = 1500, 3
#: Counts are too coarse for a GPD while one step holds this share of the excesses. The threshold then rises, as long as
#: this many excesses remain.
COARSE_SHARE, ENOUGH_EXCESSES = 0.25, 60
#: A value is on a grid within this share of its step.
ON_GRID = 0.01


def tail_rate(n: int) -> float:
    """The share of rows that counts as the tail: 0.106 of 500 rows, and 0.05 of 10,000."""
    return float(min(0.5 * n**-0.25, 0.2))


def ranks(values: Floats) -> Any:
    """From 0 to n − 1 in each column. Ties are broken at random, apart in each column, so they add no dependence."""
    noise = np.random.default_rng(0).random(values.shape[::-1])
    found = np.empty(values.shape, dtype=np.intp)
    for j, column in enumerate(values.T):
        found[np.lexsort((noise[j], column)), j] = np.arange(len(values))
    return found


class _Tail:
    """One column's likelihood, on a grid of scales by shapes."""

    def __init__(self, column: Floats, name: str) -> None:
        self.ordered, n = np.sort(column), len(column)
        self.threshold = _threshold(self.ordered, min(int(1.5 * tail_rate(n) * n), MOST_EXCESSES))
        excesses = self.ordered[self.ordered > self.threshold] - self.threshold
        if (count := len(excesses)) < FEWEST_EXCESSES:
            raise ValueError(
                f"The margin of {name} cannot be estimated: only {count} values are above its tied ones. "
                "Leave it out, or give `margins`."
            )
        self._step = None
        if np.count_nonzero(self.ordered == self.threshold) > 1:
            steps = excesses / excesses[0]
            self._step = excesses[0] if np.all(np.abs(steps - steps.round()) < ON_GRID) else None
            # A rounded value stands for a step, and the tail starts at the upper end of the threshold's step.
            excesses = excesses - excesses[0] / 2
        self.count = count
        # A GPD cannot hold a mass at the top. If that mass is only a few spells, values may still pass it.
        self._has_mass, self._is_capped = bool(evt.cap_doubt(self.ordered)), bool(evt.cap_doubt(column))
        middle = excesses[count // 4 : count - count // 4].mean()
        self.scales = middle * SHAPES / (2**SHAPES - 1) * np.exp(_SCALE_STEPS / np.sqrt(count))
        # Neighbours are merged, less and less towards the top, where each value matters.
        groups = np.unique(count - np.rint(np.geomspace(1, count, 50)).astype(int))
        sizes = np.diff(groups, append=count)
        logs = self._log_survival((np.add.reduceat(excesses, groups) / sizes)[:, None, None])
        self.log_likelihood = (1 + SHAPES) * np.tensordot(sizes, logs, 1) - count * np.log(self.scales)

    def _log_survival(self, excess: Any) -> Floats:
        growth = SHAPES / self.scales * excess
        return np.where(growth > -1, -np.log1p(np.maximum(growth, -1 + 1e-15)) / SHAPES, -1e4)

    def exponential(self, value: float, log_posterior: Floats) -> tuple[float, float]:
        """−log of a posterior power mean of P(Y > value), and its standard error."""
        n = len(self.ordered)
        if value == np.inf or (self._is_capped and value >= self.ordered[-1]):
            return np.inf, 0.0
        if (value := self._snapped(value)) <= self.threshold or (self._has_mass and value < self.ordered[-1]):
            above = n - int(self.ordered.searchsorted(value, "right"))
            return float(np.log(n / above)), float(np.sqrt(1 / above - 1 / n))
        logs = self._log_survival(value - self.threshold)
        root, mean, square = (np.logaddexp.reduce(log_posterior + k * logs, axis=None) for k in (POWER, 1, 2))
        # The variance of the log-normal law with these moments stays finite where some GPDs end too soon.
        variance = max(square - 2 * mean, 0) + 1 / self.count - 1 / n
        return float(np.log(n / self.count) - root / POWER), float(np.sqrt(variance))

    def _snapped(self, value: float) -> float:
        """On a grid, the highest possible value up to this one, so that one event has one answer."""
        if self._step is None or value <= self.threshold:
            return value
        passed = int(self.ordered.searchsorted(value, "right"))
        seen = self.ordered[passed - 1]
        snapped = seen + np.floor((value - seen) / self._step + ON_GRID) * self._step
        if passed < len(self.ordered):
            snapped = max(min(snapped, self.ordered[passed] - self._step), seen)
        return float(snapped)


def _threshold(ordered: Floats, count: int) -> float:
    """The value below the largest `count`, or a higher one if the values there are too coarse."""
    threshold = ordered[-count - 1]
    while len(above := ordered[ordered > threshold]):
        left = np.count_nonzero(above > above[0])
        if not ENOUGH_EXCESSES <= left < (1 - COARSE_SHARE) * len(above):
            break
        threshold = above[0]
    return float(threshold)


class PooledMargins:
    """Empirical margins with GPD tails. Only a cap ends a margin, since some GPD reaches every bound."""

    def __init__(self, values: Floats, names: list[str]) -> None:
        self.tails = [_Tail(column, name) for column, name in zip(values.T, names, strict=True)]
        own = np.array([np.logaddexp.reduce(tail.log_likelihood, axis=0) for tail in self.tails])
        kernel = _student((SHAPES[:, None] - SHAPES) / OWN_SPREAD)
        kernel /= kernel.sum(axis=0)
        evidence = np.log(np.exp(own - own.max(axis=1, keepdims=True)) @ kernel)
        self.log_posteriors = []
        for tail, mine in zip(self.tails, evidence, strict=True):
            # The other columns see the same storms, so each counts as half a witness.
            common = np.log(_student((SHAPES - CENTRE) / SPREAD)) + (evidence.sum(axis=0) - mine) / 2
            logs = tail.log_likelihood + np.log(kernel @ np.exp(common - common.max()))
            self.log_posteriors.append(logs - np.logaddexp.reduce(logs, axis=None))

    def to_exponential(self, values: Any) -> Floats:
        """For some rows of bounds."""
        return np.array([self.with_errors(row)[0] for row in values])

    def with_errors(self, row: Floats) -> Floats:
        """One row of bounds on the exponential scale, and a row of their standard errors."""
        parts = zip(self.tails, row, self.log_posteriors, strict=True)
        return np.transpose([tail.exponential(value, posterior) for tail, value, posterior in parts])


@dataclass(frozen=True, eq=False)
class PooledSample(Sample):
    """A sample whose estimated margins are pooled."""

    @cached_property
    def margins(self) -> Any:
        if self.margin_name != "estimated":
            return evt.KnownMargins(self.margin_name)
        return PooledMargins(self.values, [self.names([j])[0] for j in range(self.values.shape[1])])

    @cached_property
    def ranks(self) -> Any:
        return ranks(self.values)

    @cached_property
    def exponential(self) -> Floats:
        return -np.log1p(-(self.ranks + 0.5) / len(self.values))


def _student(x: Floats) -> Floats:
    return (1 + x**2 / 4) ** -2.5
