"""Daily sea levels."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_record_scenarios.calendar import Days, wave
from evabench_record_scenarios.daily import GaussianDriven


@dataclass(eq=False, repr=False, kw_only=True)
class TideSurge(GaussianDriven):
    """Each day's highest sea level in metres: a bounded tide, plus a surge that has no bound.

    The high tide is `tide`·(1 + 0.25·aₜ + 0.05·bₜ). The cosine aₜ has 25 spring tides in a year, and the
    cosine bₜ is 1 at the equinoxes. All years have the same tides. The surge has a logistic distribution,
    with the largest scale in January, and a Gaussian AR(1) chain makes it persist. The high daily values
    are mostly tides, so they suggest a shorter tail than the rare ones have.

    Parameters
    ----------
    tide : float, default 2
        The mean height of the high tide.
    surge : float, default 0.07
        The typical scale of the surge.
    persistence : float, default 0.6
        The correlation of the chain on successive days.
    season : float, default 0.5
        The amplitude of the logarithm of the surge's scale.

    Examples
    --------
    >>> round(TideSurge().return_level(100), 2)
    3.31
    """

    name = "tide-surge"

    tide: float = 2.0
    surge: float = 0.07
    persistence: float = 0.6
    season: float = 0.5

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "tide": Rule.number(0),
        "surge": Rule.positive(),
        "season": Rule.number(0, 5),
    }

    def _high_tide(self, days: Days) -> Floats:
        return self.tide * (
            1 + 0.25 * wave(days, peak=80, per_year=25) + 0.05 * wave(days, peak=80, per_year=2)
        )

    def _scale(self, days: Days) -> Floats:
        return self.surge * np.exp(self.season * wave(days, peak=10))

    def _values(self, scores: Floats, days: Days) -> Floats:
        from scipy.special import logit, ndtr

        return self._high_tide(days) - self._scale(days) * logit(ndtr(-scores))

    def _scores(self, level: float, days: Days) -> Floats:
        from scipy.special import log_expit, ndtri_exp

        return -ndtri_exp(log_expit((self._high_tide(days) - level) / self._scale(days)))
