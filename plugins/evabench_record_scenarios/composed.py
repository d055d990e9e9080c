"""Records that are made from another scenario, which is a name, or a table with `use` and its parameters."""

import warnings
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench import Rule
from evabench_record_scenarios.calendar import FIRST_YEAR
from evabench_record_scenarios.daily import yearly_probability


def built(of: Any) -> Any:
    return of if isinstance(of, evabench.Scenario) else evabench.scenario(of)


def _scenario_with(truth: str, wanted: str) -> Rule:
    def accepts(of: Any) -> bool:
        scenario = built(of)
        scenario.validate()
        has_covariates = isinstance(scenario, evabench.RegressionScenario)
        return hasattr(scenario, truth) and not scenario.truth_varies and not has_covariates

    return Rule(wanted, accepts)


@dataclass(eq=False, repr=False, kw_only=True)
class AnnualMaxima(evabench.Scenario):
    """A record of one maximum for each year, drawn from any scenario of one variable.

    The return level is that scenario's quantile at 1 − 1/period.

    Parameters
    ----------
    of : str or dict, default "gumbel_r"
        The distribution of a year's maximum. It may be one of `scipy.stats`.

    Examples
    --------
    >>> round(AnnualMaxima(of={"use": "normal", "mean": 10}).return_level(40), 2)
    11.96
    """

    name = "annual-maxima"
    task = "return-level"

    of: Any = "gumbel_r"

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "of": _scenario_with("quantile", 'a scenario of one variable with a fixed truth, such as "lognormal"')
    }

    def sample(self, n: int, rng: np.random.Generator) -> "evabench.Record":
        import pandas as pd

        years = range(FIRST_YEAR, FIRST_YEAR + n)
        return evabench.record(pd.Series(built(self.of).sample(n, rng), index=years), maxima=True)

    def return_level(self, period: float) -> float:
        """The level that a year's maximum passes with the probability 1/`period`."""
        return float(built(self.of).quantile(1 - yearly_probability(period)))


@dataclass(eq=False, repr=False, kw_only=True)
class Outages(evabench.Scenario):
    """Any simulated record, with gaps that do not depend on the values. The truth stays the same.

    Outages and the spells between them have exponential lengths. In a record of annual maxima, each year
    is lost independently. In a study, `n` counts the years with their gaps.

    Parameters
    ----------
    of : str or dict, default "flashy-river"
        The scenario without gaps.
    share : float, default 0.1
        The share of the time that is lost, on average.
    days : float, default 45
        The mean length of an outage.

    Examples
    --------
    >>> record = Outages(of="seasonal-rain", share=0.2).sample(100, np.random.default_rng(0))
    >>> round(len(record.values) / 36525, 1)
    0.8
    """

    name = "outages"
    task = "return-level"

    of: Any = "flashy-river"
    share: float = 0.1
    days: float = 45

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "of": _scenario_with(
            "return_level", 'a scenario of records with a fixed truth, such as "snowmelt" or "annual-maxima"'
        ),
        "share": Rule.fraction(),
        "days": Rule.positive(),
    }

    def _lost(self, dates: NDArray[np.datetime64], rng: np.random.Generator) -> NDArray[np.bool_]:
        # The state is drawn anew at the times of a Poisson process, which gives the exponential lengths.
        waits = np.diff(dates, prepend=dates[0]) / np.timedelta64(1, "D")
        spells = np.cumsum(rng.exponential(self.days * (1 - self.share), len(dates)) < waits)
        return (rng.random(spells[-1] + 1) < self.share)[spells]

    def sample(self, n: int, rng: np.random.Generator) -> "evabench.Record":
        import pandas as pd

        whole = built(self.of).sample(n, rng)
        if whole.kind == "maxima":
            return whole.of_years(whole.year_labels[rng.random(len(whole.values)) >= self.share])
        if whole.dates is None:
            raise ValueError(
                f"The records of {self.of!r} have no dates, which outages need. Give them dates."
            )
        values = np.where(self._lost(whole.dates, rng), np.nan, whole.values)
        series = pd.Series(
            -values if whole.lower_tail else values, pd.DatetimeIndex(whole.dates), name=whole.name
        )
        with warnings.catch_warnings():
            # The reader asks whether long gaps are outages, and here they are.
            warnings.filterwarnings("ignore", ".*taken as an outage")
            return evabench.record(series, year_start=whole.year_start, lower_tail=whole.lower_tail)

    def return_level(self, period: float, *arguments: Any, **options: Any) -> Any:
        """The return level of the scenario without gaps."""
        return built(self.of).return_level(period, *arguments, **options)

    def __getattr__(self, name: str) -> Any:
        # Gaps change no truth, so whatever else the inner scenario knows holds here too.
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(built(self.of), name)
