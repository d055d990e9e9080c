"""What the daily scenarios share: the record, and the way from a probability to a return level."""

import math
import sys
from abc import abstractmethod
from functools import cache
from typing import ClassVar

import numpy as np

import evabench
from evabench.evt.arrays import Floats
from evabench_record_scenarios.calendar import LEAP_SHARE, Days, calendar
from evabench_record_scenarios.gaussian_chain import draw_chain, first_passages


def yearly_probability(period: float) -> float:
    """The probability with which a year's maximum passes the return level."""
    if fault := evabench.Rule.number(above=1).fault("period", period):
        raise ValueError(fault)
    return 1 / period


class DailyScenario(evabench.Scenario):
    """A daily record of whole calendar years, which all have the same seasons."""

    task = "return-level"

    @abstractmethod
    def _draw(self, days: Days, rng: np.random.Generator) -> Floats:
        """The values of successive days, from the first day of the calendar."""

    @abstractmethod
    def _exceedance(self, level: float) -> float:
        """The probability that a calendar year has a value above the level."""

    def sample(self, n: int, rng: np.random.Generator) -> "evabench.Record":
        import pandas as pd

        dates, days = calendar(n)
        return evabench.record(pd.Series(self._draw(days, rng), index=pd.DatetimeIndex(dates)))

    def return_level(self, period: float) -> float:
        """The level that a year's maximum passes with the probability 1/`period`."""
        from scipy.optimize import brentq

        wanted = math.log(yearly_probability(period))

        @cache
        def surplus(level: float) -> float:
            return math.log(max(self._exceedance(level), sys.float_info.min)) - wanted

        # One simulated year only tells the search where to start, and in what steps.
        year = self._draw(np.arange(365), np.random.default_rng(0))
        low = high = float(year.max())
        step = float(year.std()) or 1.0
        while surplus(low) < 0:
            low, high, step = low - step, low, 2 * step
        while surplus(high) > 0:
            low, high, step = high, high + step, 2 * step
        return float(brentq(surplus, low, high, xtol=1e-9 * step))


class GaussianDriven(DailyScenario):
    """Each day's value rises with that day's score, and the scores are a standard Gaussian AR(1) chain.

    A year stays below a level if the chain stays below the scores that give this level.
    """

    persistence: float

    # The work of finding the truth grows as 1/(1 − persistence).
    parameter_rules: ClassVar[dict[str, evabench.Rule]] = {"persistence": evabench.Rule.number(0, 0.99)}

    @abstractmethod
    def _values(self, scores: Floats, days: Days) -> Floats:
        """The value that each score gives on its day."""

    @abstractmethod
    def _scores(self, level: float, days: Days) -> Floats:
        """For each day, the score above which the value passes the level. It may be infinite."""

    def _draw(self, days: Days, rng: np.random.Generator) -> Floats:
        return self._values(draw_chain(len(days), self.persistence, rng), days)

    def _passed_by(self, level: float) -> Floats:
        """For each day of a leap year, the probability that the level has been passed by its end."""
        return first_passages(self._scores(level, np.arange(366)), self.persistence).cumsum()

    def _exceedance(self, level: float) -> float:
        common, leap = self._passed_by(level)[-2:]
        return float((1 - LEAP_SHARE) * common + LEAP_SHARE * leap)
