"""Daily heat, rain and wind."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_record_scenarios.calendar import DAYS_PER_YEAR, Days, wave
from evabench_record_scenarios.daily import GaussianDriven

WEAKEST_CYCLONE = 20.0


@dataclass(eq=False, repr=False, kw_only=True)
class RoundedHeat(GaussianDriven):
    """Each day's highest temperature in °F, with heat waves and an upper limit, as an observer rounds it.

    The temperature is 65 + `season`·cₜ + `spread`·(1 − exp(−`skew`·Zₜ))/`skew`. Here cₜ is a yearly cosine
    that is 1 in July, and Zₜ is a standard Gaussian AR(1) chain.

    The truth is that of the unrounded temperature. The level of the rounded one moves in jumps, and would
    favour whichever estimator happens to err in the direction of the jump.

    Parameters
    ----------
    step : float, default 1
        Values go to the nearest multiple of this. With 0 they are not rounded.
    persistence : float, default 0.7
        The correlation of Zₜ on successive days.
    spread : float, default 7
        About the standard deviation on a given date.
    skew : float, default 0.08
        The upper limit is `spread`/`skew` above the median of the date.
    season : float, default 21
        The amplitude of the median.

    Examples
    --------
    >>> round(RoundedHeat().return_level(100), 1)
    107.0
    """

    name = "rounded-heat"

    step: float = 1.0
    persistence: float = 0.7
    spread: float = 7.0
    skew: float = 0.08
    season: float = 21.0

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "step": Rule.number(0),
        "spread": Rule.positive(),
        "skew": Rule.number(above=0, high=1),
        "season": Rule.number(0),
    }

    def _median(self, days: Days) -> Floats:
        return 65 + self.season * wave(days, peak=200)

    def _values(self, scores: Floats, days: Days) -> Floats:
        heat = self._median(days) - self.spread * np.expm1(-self.skew * scores) / self.skew
        return self.step * np.round(heat / self.step) if self.step else heat

    def _scores(self, level: float, days: Days) -> Floats:
        share_of_limit = self.skew * (level - self._median(days)) / self.spread
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.minimum(share_of_limit, 1)) / self.skew


@dataclass(eq=False, repr=False, kw_only=True)
class SeasonalRain(GaussianDriven):
    """Daily rain in millimetres, with dry days, wet spells and the heaviest falls in late summer.

    A day is wet if a standard Gaussian AR(1) chain is high, and the higher the wetter. The rain of a wet
    day has a Weibull distribution, whose scale is 7 on average. Wet days are a quarter more frequent than
    the average in February, and a quarter less in August.

    Parameters
    ----------
    wet : float, default 0.33
        The share of wet days.
    power : float, default 0.75
        The Weibull distribution's shape. Below 1, the tail is heavier than an exponential one.
    persistence : float, default 0.35
        The correlation of the chain on successive days.
    season : float, default 0.3
        The amplitude of the logarithm of the Weibull scale.

    Examples
    --------
    >>> round(SeasonalRain().return_level(100))
    152
    """

    name = "seasonal-rain"

    wet: float = 0.33
    power: float = 0.75
    persistence: float = 0.35
    season: float = 0.3

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "wet": Rule.number(above=0, high=0.8),
        "power": Rule.number(0.2, 5),
        "season": Rule.number(0, 5),
    }

    def _scale(self, days: Days) -> Floats:
        return 7 * np.exp(self.season * wave(days, peak=225))

    def _log_wet(self, days: Days) -> Floats:
        return np.log(self.wet * (1 - wave(days, peak=225) / 4))

    def _values(self, scores: Floats, days: Days) -> Floats:
        from scipy.special import log_ndtr

        rarity = np.maximum(self._log_wet(days) - log_ndtr(-scores), 0)
        return self._scale(days) * rarity ** (1 / self.power)

    def _scores(self, level: float, days: Days) -> Floats:
        from scipy.special import ndtri_exp

        if level < 0:
            return np.full(len(days), -np.inf)
        return -ndtri_exp(self._log_wet(days) - (level / self._scale(days)) ** self.power)


@dataclass(eq=False, repr=False, kw_only=True)
class TwoStorms(GaussianDriven):
    """Each day's highest wind in m/s. Gales give most annual maxima, and rare cyclones give the largest.

    The ordinary wind has a Weibull distribution with the shape 2, and a scale that is 9 on average and
    largest in January. A Gaussian AR(1) chain makes it persist. Cyclones come independently, most often
    in September, and last one day. Their wind is 20 plus a GPD. A day has the larger of the two winds.

    Parameters
    ----------
    cyclones : float, default 0.4
        The mean number of cyclones in a year.
    shape, scale : float, default 0.1 and 7
        Those of the cyclones' GPD.
    persistence : float, default 0.5
        The correlation of the chain on successive days.

    Examples
    --------
    >>> round(TwoStorms().return_level(100), 1)
    51.2
    """

    name = "two-storms"

    cyclones: float = 0.4
    shape: float = 0.1
    scale: float = 7.0
    persistence: float = 0.5

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "cyclones": Rule.number(0, 100),
        "shape": Rule.number(-1, 1),
        "scale": Rule.positive(),
    }

    def _gale_scale(self, days: Days) -> Floats:
        return 9 * np.exp(0.2 * wave(days, peak=15))

    def _cyclone_chance(self, days: Days) -> Floats:
        return self.cyclones / DAYS_PER_YEAR * (1 + wave(days, peak=255))

    def _values(self, scores: Floats, days: Days) -> Floats:
        from scipy.special import log_ndtr

        return self._gale_scale(days) * np.sqrt(-log_ndtr(-scores))

    def _scores(self, level: float, days: Days) -> Floats:
        from scipy.special import ndtri_exp

        return -ndtri_exp(-((max(level, 0) / self._gale_scale(days)) ** 2))

    def _draw(self, days: Days, rng: np.random.Generator) -> Floats:
        from scipy.special import boxcox

        wind = super()._draw(days, rng)
        hit = np.flatnonzero(rng.random(len(days)) < self._cyclone_chance(days))
        excesses = self.scale * boxcox(np.exp(rng.standard_exponential(len(hit))), self.shape)
        wind[hit] = np.maximum(wind[hit], WEAKEST_CYCLONE + excesses)
        return wind

    def _passed_by(self, level: float) -> Floats:
        from scipy.stats import genpareto

        strong = genpareto.sf(level, self.shape, WEAKEST_CYCLONE, self.scale)
        by_cyclone = -np.expm1(np.log1p(-strong * self._cyclone_chance(np.arange(366))).cumsum())
        return by_cyclone + (1 - by_cyclone) * super()._passed_by(level)
