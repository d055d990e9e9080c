"""A dependent series with a margin of the user's choice."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_series.armax import WINDOW, Armax
from evabench_series.windows import SeriesScenario

#: A margin's quantile cannot tell levels with larger log odds from 0 or 1.
LARGEST_LOG_ODDS = 36.0


def _built(margin: Any) -> Any:
    scenario = evabench.scenario(margin)
    if not isinstance(scenario, evabench.QuantileScenario) or scenario.truth_varies:
        raise ValueError(f"{margin!r} is not a scenario of one variable with a fixed truth.")
    scenario.validate()
    return scenario


@dataclass(eq=False, repr=False, kw_only=True)
class Dependent(SeriesScenario, evabench.QuantileScenario):
    """A stationary series with any margin: max-autoregressive, or Gaussian autoregressive.

    Each value is the margin's quantile at the level that the underlying series has reached. So the quantiles,
    the tail index and the expected shortfall are those of the margin.

    Parameters
    ----------
    margin : str or dict, default "gpd"
        A scenario of one variable: its name, or a table with `use` and its parameters. Only its quantiles are used.
    theta : float, optional
        The series is `armax`, with this extremal index. The default is 0.5, unless `phi` is given.
    phi : float, optional
        The series is a Gaussian AR(1), with this correlation. Its extremal index is 1.
    forecasts : int, default 1000
        The number of windows in each replication of the task `forecast`. Each has 20 values.

    Examples
    --------
    >>> series = Dependent(margin={"use": "gpd", "shape": 0.5}, theta=0.25)
    >>> round(series.quantile(0.99), 2), series.extremal_index()
    (18.0, 0.25)
    """

    name = "dependent"

    margin: Any = "gpd"
    theta: float | None = None
    phi: float | None = None
    forecasts: int = 1000

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "margin": Rule("a scenario", _built),
        "theta": Rule.number(above=0, high=1).or_none(),
        "phi": Rule.number(above=-1, below=1).or_none(),
        "forecasts": Rule.whole(1),
    }

    def validate(self) -> None:
        super().validate()
        if self.theta is not None and self.phi is not None:
            raise ValueError("theta and phi each choose a kind of series. Give only one.")

    def quantile(self, level: float) -> float:
        """The true quantile of the margin."""
        return float(_built(self.margin).quantile(level))

    def tail_index(self) -> float:
        """The true tail index of the margin."""
        return self._of_margin("tail_index")

    def expected_shortfall(self, level: float) -> float:
        """The true expected shortfall of the margin."""
        return self._of_margin("expected_shortfall", level)

    def extremal_index(self) -> float:
        """The true extremal index, which the margin does not change."""
        return float(self.theta or 0.5) if self.phi is None else 1.0

    def forecast(self, past: Floats, level: float) -> Floats:
        """The true quantile of the value after each window."""
        return self._after(past[:, -1], level)

    def _after(self, values: Floats, level: Any) -> Floats:
        from scipy.special import ndtr, ndtri

        latest = self._levels(values)
        if self.phi is not None:
            return self._values(ndtr(self.phi * ndtri(latest) + math.sqrt(1 - self.phi**2) * ndtri(level)))
        frechet = Armax(self.extremal_index())._step(-1 / np.log(latest), -1 / np.log(level))
        return self._values(np.exp(-1 / frechet))

    def _of_margin(self, truth: str, *question: float) -> float:
        if not hasattr(margin := _built(self.margin), truth):
            raise ValueError(
                f"The {truth.replace('_', ' ')} of {self.margin!r} is not known. Choose another margin."
            )
        return float(getattr(margin, truth)(*question))

    def _values(self, levels: Floats) -> Floats:
        return np.vectorize(_built(self.margin).quantile, otypes=[float])(np.clip(levels, 2**-53, 1 - 2**-53))

    def _levels(self, values: Floats) -> Floats:
        from scipy.optimize import brentq
        from scipy.special import expit

        quantile, end = _built(self.margin).quantile, LARGEST_LOG_ODDS

        def gap(log_odds: float, value: float) -> float:
            return float(quantile(float(expit(log_odds))) - value)

        inside = np.clip(values, gap(-end, 0), gap(end, 0))
        return expit([brentq(gap, -end, end, args=(value,)) for value in inside])

    def _simulate(self, length: int, runs: tuple[int, ...], rng: np.random.Generator) -> Floats:
        from scipy.special import ndtr

        if self.phi is None:
            values = self._values(np.exp(-1 / Armax(self.extremal_index())._simulate(length, runs, rng)))
            if runs:
                # A decay often is the forecast, so both are computed alike: rounding must not make it an exceedance.
                values[-1] = self._after(values[-2], rng.random(runs))
            return values
        normal = rng.standard_normal((length, *runs))
        for time in range(1, length):
            normal[time] = self.phi * normal[time - 1] + math.sqrt(1 - self.phi**2) * normal[time]
        return self._values(ndtr(normal))

    def _windows_shape(self) -> tuple[int, int]:
        return self.forecasts, WINDOW
