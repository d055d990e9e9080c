"""Ranks estimators of return levels on one record, by holding out whole years."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evabench.evt.arrays import Floats
from evabench.own_data.answering import Fitted
from evabench.own_data.comparing.choice import REGRESSION_MARGIN, Trial
from evabench.own_data.comparing.studies import CROSS_VALIDATION
from evabench.records.record import Record
from evabench.summary.judgement import FALSE_WINNER_RATE, pair_level

FOLDS, FEWEST_YEARS = 5, 10
#: The tested level is one that at least this many of the years should pass.
FEWEST_EXCEEDANCES = 5
#: Another shuffle of the years adds little, so there is one for this many replications.
REPLICATIONS_PER_SHUFFLE = 25


class LossRatio(NamedTuple):
    value: float
    lower: float
    upper: float


class HeldOutYears:
    """Shuffles of the complete years, each cut into folds. Every year is held out once in each shuffle."""

    def __init__(self, record: Record, period: float, replications: int, seed: int) -> None:
        self.record, self.asked, self.years = record, period, record.complete_years
        self.can_rank = len(self.years) >= FEWEST_YEARS
        self.period = min(period, len(self.years) // FEWEST_EXCEEDANCES)
        rng, shuffles = np.random.default_rng(seed), math.ceil(replications / REPLICATIONS_PER_SHUFFLE)
        self.folds = [rng.permutation(len(self.years)) % FOLDS for _ in range(shuffles)]

    @cached_property
    def maxima(self) -> Floats:
        """A year without an event gets the least value. Any value below the levels gives the same differences."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            observed = self.record.maxima().groupby(level=0).max()
        return observed.reindex(self.years, fill_value=self.record.values.min()).to_numpy(float)

    def levels(self, level_from: Callable[[Record, float], float]) -> Floats:
        """For each shuffle and year, the tested level from the years of the other folds."""
        levels = np.empty((len(self.folds), len(self.years)))
        for row, folds in zip(levels, self.folds, strict=True):
            for fold in range(FOLDS):
                row[folds == fold] = level_from(self.record.of_years(self.years[folds != fold]), self.period)
        return levels

    def losses(self, levels: Floats) -> Floats:
        """Each year's pinball loss. The shuffles reuse the years, so they are averaged and not counted."""
        residuals = self.maxima - levels
        return np.mean(residuals * (1 - 1 / self.period - (residuals < 0)), axis=0)

    def describe(self) -> str:
        if not self.can_rank:
            return f"The record has {len(self.years)} complete years, and a ranking needs {FEWEST_YEARS}."
        words = (
            f"The {len(self.years)} complete years are cut at random into {FOLDS} folds. Each fold's annual "
            f"{'minima' if self.record.lower_tail else 'maxima'} score the {self.period:g}-year level that is fitted "
            "to the other years, by the pinball loss."
        )
        if self.period < self.asked:
            words += " That is the longest period that they can test; the ranking may differ at yours."
        return words


def loss_ratio(losses: Floats, reference: Floats, tail: float = FALSE_WINNER_RATE / 2) -> LossRatio:
    """The ratio of two mean losses over the same years, in an interval that leaves `tail` on each side.

    Each year is scored, and is also in the fits that score the others. As in Nadeau and Bengio (2003), the
    variance gets a second term for the years that are fitted.
    """
    from scipy.special import stdtrit

    if np.allclose(losses, reference, rtol=1e-9, atol=0):
        return LossRatio(1.0, 1.0, 1.0)
    if not (losses.any() and reference.any()):
        return LossRatio(math.inf if losses.any() else 0.0, 0.0, math.inf)
    years, value = len(losses), float(losses.mean() / reference.mean())
    spread = np.var(losses / losses.mean() - reference / reference.mean(), ddof=1)
    error = math.sqrt(spread * (1 / years + 1 / (years * (1 - 1 / FOLDS))))
    factor = math.exp(stdtrit(years - 1, 1 - tail) * error)
    return LossRatio(value, value / factor, value * factor)


@dataclass(frozen=True, eq=False)
class YearChoice:
    """The estimators' answers and their levels for held-out years, and the pick that follows from them."""

    held_out: HeldOutYears
    fits: dict[str, Fitted]
    notes: dict[str, str]
    #: Of those that answered in every fold.
    levels: Mapping[str, Floats]
    default: str | None
    #: Those that cannot reach the level.
    short: set[str]

    @property
    def trials(self) -> dict[str, Trial]:
        return {CROSS_VALIDATION: Trial(self.held_out.describe(), None, None)}

    @cached_property
    def losses(self) -> dict[str, Floats]:
        """From the least to the most."""
        losses = {name: self.held_out.losses(levels) for name, levels in self.levels.items()}
        return dict(sorted(losses.items(), key=lambda item: item[1].mean()))

    @cached_property
    def ranked(self) -> list[str]:
        return [name for name in self.losses if name not in self.short]

    @cached_property
    def pick(self) -> str:
        """The default, unless a rival is clearly better. Without one, the least loss."""
        default = self.default
        if default is None or default not in (self.ranked or self.fits):
            return next(iter(self.ranked or [n for n in self.fits if n not in self.short] or self.fits))
        better = [name for name in self.ranked if self._beats(name, default)]
        return next(
            (name for name in better if self.ratio(name, default).value <= REGRESSION_MARGIN), default
        )

    @cached_property
    def tied(self) -> list[str]:
        """Those that the pick does not beat."""
        rivals = [name for name in self.ranked or self.fits if name not in (self.pick, *self.short)]
        return [name for name in rivals if not (self.ranked and self._beats(self.pick, name))]

    @cached_property
    def order(self) -> list[str]:
        return list(dict.fromkeys([self.pick, *self.losses, *self.fits]))

    def ratio(self, name: str, reference: str) -> LossRatio:
        if name not in self.losses or reference not in self.losses:
            return LossRatio(math.nan, math.nan, math.nan)
        return loss_ratio(self.losses[name], self.losses[reference])

    def ratios(self, name: str) -> dict[str, float]:
        """Its loss over the pick's, in each study."""
        return {CROSS_VALIDATION: self.ratio(name, self.pick).value} if self.losses else {}

    def _beats(self, name: str, rival: str) -> bool:
        return loss_ratio(self.losses[name], self.losses[rival], pair_level(len(self.ranked))).upper < 1
