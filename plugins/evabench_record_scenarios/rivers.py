"""Daily flows."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

import numpy as np

from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_record_scenarios.calendar import DAYS_PER_YEAR, FIRST_YEAR, Days, calendar, wave
from evabench_record_scenarios.daily import DailyScenario, GaussianDriven

#: The flow forgets the storms of more than one cycle of leap years ago, at any allowed recession.
CYCLE = 4


@dataclass(eq=False, repr=False, kw_only=True)
class FlashyRiver(DailyScenario):
    """The daily flow of a small river, whose floods come at once and fall within days.

    The flow is 1 + Qₜ, with Qₜ = max(`recession`·Qₜ₋₁, Sₜ). The flood Sₜ is 0 on a day without a storm.
    Otherwise it follows a GPD, whose scale is 4 on average and largest in March. The truth is a product
    over the days, and includes floods that last into the next year.

    Parameters
    ----------
    shape : float, default 0.25
        The shape of the GPD, which is also that of the tail.
    storms : float, default 50
        The mean number of storms in a year.
    recession : float, default 0.7
        The share of a flood that remains after one day.
    season : float, default 0.4
        The amplitude of the logarithm of the GPD's scale.

    Examples
    --------
    >>> round(FlashyRiver().return_level(100))
    135
    """

    name = "flashy-river"

    shape: float = 0.25
    storms: float = 50
    recession: float = 0.7
    season: float = 0.4

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "shape": Rule.number(-1, 1),
        "storms": Rule.number(above=0, high=365),
        "recession": Rule.number(above=0, high=0.98),
        "season": Rule.number(0, 5),
    }

    def _scale(self, days: Days) -> Floats:
        return 4 * np.exp(self.season * wave(days, peak=75))

    def _draw(self, days: Days, rng: np.random.Generator) -> Floats:
        from scipy.special import boxcox

        _, earlier = calendar(CYCLE, FIRST_YEAR - CYCLE)
        days = np.concatenate([earlier, days])
        stormy = np.flatnonzero(rng.random(len(days)) < self.storms / DAYS_PER_YEAR)
        sizes = boxcox(np.exp(rng.standard_exponential(len(stormy))), self.shape)
        log_floods = np.full(len(days), -np.inf)
        log_floods[stormy] = np.log(self._scale(days[stormy]) * sizes)
        # Without the decay, the recursion is a running maximum.
        decay = math.log(self.recession) * np.arange(len(days))
        return 1 + np.exp(np.maximum.accumulate(log_floods - decay) + decay)[len(earlier) :]

    def _exceedance(self, level: float) -> float:
        from scipy.stats import genpareto

        if level < 1:
            return 1.0
        _, days = calendar(2 * CYCLE, FIRST_YEAR - CYCLE)
        new_years = np.append(np.flatnonzero(days == 0), len(days))
        probabilities = []
        for start, end in pairwise(new_years[CYCLE:]):
            # An earlier flood counts with what remains of it on 1 January.
            remains = self.recession ** np.maximum(start - np.arange(end), 0)
            scales = np.maximum(remains, 1e-100) * self._scale(days[:end])
            daily = self.storms / DAYS_PER_YEAR * genpareto.sf((level - 1) / scales, self.shape)
            probabilities.append(-np.expm1(np.log1p(-daily).sum()))
        return float(np.mean(probabilities))


@dataclass(eq=False, repr=False, kw_only=True)
class Snowmelt(GaussianDriven):
    """The daily flow of a river with one long flood each spring, so that a year has few separate peaks.

    The flow is 20·exp(`season`·cₜ + `spread`·Zₜ). Here cₜ is a yearly cosine that is 1 at the end of May,
    and Zₜ is a standard Gaussian AR(1) chain.

    Parameters
    ----------
    persistence : float, default 0.97
        The correlation of Zₜ on successive days.
    spread : float, default 0.45
        The standard deviation of the logarithm of the flow on a given date.
    season : float, default 1.2
        The amplitude of the logarithm of the flow.

    Examples
    --------
    >>> round(Snowmelt().return_level(100))
    267
    """

    name = "snowmelt"

    persistence: float = 0.97
    spread: float = 0.45
    season: float = 1.2

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "spread": Rule.number(above=0, high=3),
        "season": Rule.number(0, 5),
    }

    def _median(self, days: Days) -> Floats:
        return 20 * np.exp(self.season * wave(days, peak=150))

    def _values(self, scores: Floats, days: Days) -> Floats:
        return self._median(days) * np.exp(self.spread * scores)

    def _scores(self, level: float, days: Days) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(max(level, 0) / self._median(days)) / self.spread
