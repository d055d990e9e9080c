"""Records whose distribution is not the same in every year."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_record_scenarios.calendar import FIRST_YEAR
from evabench_record_scenarios.composed import AnnualMaxima, built
from evabench_record_scenarios.daily import DailyScenario, yearly_probability
from evabench_record_scenarios.gaussian_chain import REACH, draw_chain

CHANGES = ("location", "scale", "jump", "swings")
#: The distance between the quartiles of the standard normal distribution.
_NORMAL_QUARTILES = 1.349


def _is_steady(of: Any) -> bool:
    (scenario := built(of)).validate()
    return isinstance(scenario, AnnualMaxima | DailyScenario)


@dataclass(eq=False, repr=False, kw_only=True)
class Changing(evabench.Scenario):
    """A simulated record with a drift in its location or scale, a jump, or slow swings.

    A drift or a jump moves the earlier years, so that the last year is a year of `of`. The truth is the level of
    that year. Swings move every year, and the truth is the level in the long run. All the values of a year move
    alike, also zeros. The spread is the interquartile range of the maxima of `of`, divided by 1.349.

    Parameters
    ----------
    of : str or dict, default "annual-maxima"
        The scenario without change: "annual-maxima", or one of the daily scenarios.
    change : {"location", "scale", "jump", "swings"}, default "location"
        What changes. A drift is linear in the year. The scale changes about the median of the maxima.
    size : float, default 1
        The rise of the location from the first year to the last, the height of the jump, or the standard deviation
        of the swings, in spreads. For the scale, the last year's spread is 1 + `size` times the first year's.
    after : float, default 0.5
        The share of the years that come before the jump.
    persistence : float, default 0.8
        The correlation of successive years' swings, which are a Gaussian AR(1) chain.

    Examples
    --------
    >>> round(Changing(change="jump", size=2).return_level(100), 2)
    4.6
    >>> round(Changing(change="swings").return_level(100), 1)
    5.3
    """

    name = "changing"
    task = "return-level"
    #: Tells `evabench check` to compare the truth with last years only.
    truth_of_last_year = True

    of: Any = "annual-maxima"
    change: str = "location"
    size: float = 1.0
    after: float = 0.5
    persistence: float = 0.8

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "of": Rule('"annual-maxima" or a daily scenario, such as "rounded-heat"', _is_steady),
        "change": Rule('"location", "scale", "jump" or "swings"', lambda change: change in CHANGES),
        "size": Rule.number(-100, 100),
        "after": Rule.fraction(),
        "persistence": Rule.number(0, 0.99),
    }

    def validate(self) -> None:
        super().validate()
        if self.change == "scale" and self.size <= -1:
            raise ValueError(f"size is {self.size:g}, but for a change of the scale it should be above -1.")

    @cached_property
    def _median_and_spread(self) -> tuple[float, float]:
        low, median, high = map(built(self.of).return_level, (4 / 3, 2, 4))
        return median, (high - low) / _NORMAL_QUARTILES

    def sample(self, n: int, rng: np.random.Generator) -> "evabench.Record":
        import pandas as pd

        steady = built(self.of).sample(n, rng)
        median, spread = self._median_and_spread
        shifts, factors = self._course(n, rng)
        years = steady.year_labels - FIRST_YEAR
        values = median + (steady.values - median) * factors[years] + spread * shifts[years]
        if steady.kind == "maxima":
            return evabench.record(pd.Series(values, steady.year_labels), maxima=True)
        return evabench.record(pd.Series(values, pd.DatetimeIndex(steady.dates)))

    def _course(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Each year's shift in spreads, and the factor of its scale."""
        to_come = np.linspace(0, 1, n)[::-1]
        if self.change == "scale":
            return np.zeros(n), 1 - to_come * self.size / (1 + self.size)
        if self.change == "swings":
            return self.size * draw_chain(n, self.persistence, rng), np.ones(n)
        if self.change == "jump":
            to_come = (np.arange(n) < min(round(self.after * n), n - 1)).astype(float)
        return -self.size * to_come, np.ones(n)

    def return_level(self, period: float) -> float:
        """The level that the last year's maximum passes with the probability 1/`period`, whatever its swing."""
        from scipy.optimize import brentq

        steady = built(self.of)
        level = float(steady.return_level(period))
        if self.change != "swings":
            return level
        spread = self._median_and_spread[1]
        # The trapezoid rule, which converges fastest for a smooth function under a normal density.
        scores = np.arange(-REACH, REACH, 0.4 / max(1, abs(self.size)))
        weights = np.exp(-(scores**2) / 2)

        @cache
        def surplus(level: float) -> float:
            passing = [_exceedance(steady, level - self.size * spread * score) for score in scores]
            return math.log(max(np.average(passing, weights=weights), 1e-300) / yearly_probability(period))

        low, high = level - spread, level + spread
        while surplus(low) < 0:
            low -= high - low
        while surplus(high) > 0:
            high += high - low
        return float(brentq(surplus, low, high, xtol=1e-7 * spread))


def _exceedance(steady: Any, level: float) -> float:
    """The probability that a year's maximum passes the level."""
    from scipy.optimize import brentq

    if isinstance(steady, DailyScenario):
        return steady._exceedance(level)
    maximum = built(steady.of)

    def surplus(log_odds: float) -> float:
        return float(maximum.quantile(1 / (1 + math.exp(-log_odds)))) - level

    widest = 34.0
    if surplus(-widest) >= 0:
        return 1.0
    if surplus(widest) <= 0:
        return 0.0
    return 1 / (1 + math.exp(brentq(surplus, -widest, widest, xtol=1e-8)))
