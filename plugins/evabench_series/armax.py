"""The max-autoregressive process."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_series.windows import SeriesScenario

WINDOW = 20


@dataclass(eq=False, repr=False)
class Armax(SeriesScenario, evabench.QuantileScenario):
    """A max-autoregressive series with Fréchet margins, whose extremal index is `theta`.

    X = max((1 − θ)·X₋₁, θ·Z), with Z unit Fréchet, and Y = X^(1/α). So P(Y ≤ y) = exp(−y^−α), whatever θ is.

    Parameters
    ----------
    theta : float, default 0.5
        The extremal index. At 1, the values are independent.
    alpha : float, default 1
        The inverse of the tail index. The expected shortfall is finite only above 1.
    forecasts : int, default 1000
        The number of windows in each replication of the task `forecast`. Each has 20 values.

    References
    ----------
    Davis and Resnick (1989), Basic properties and prediction of max-ARMA processes. Advances in Applied
    Probability 21(4), 781–803.

    Examples
    --------
    >>> Armax(theta=0.25).extremal_index()
    0.25
    >>> round(Armax().quantile(0.99), 2)
    99.5
    """

    name = "armax"
    check_parameters: ClassVar[dict[str, Any]] = {"alpha": 4}

    theta: float = 0.5
    alpha: float = 1.0
    forecasts: int = 1000

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "theta": Rule.number(above=0, high=1),
        "alpha": Rule.positive(),
        "forecasts": Rule.whole(1),
    }

    def quantile(self, level: float) -> float:
        """The true quantile of the margin."""
        return (-math.log(level)) ** (-1 / self.alpha)

    def tail_index(self) -> float:
        """The true shape, 1/α."""
        return 1 / self.alpha

    def expected_shortfall(self, level: float) -> float:
        """The true mean above the quantile. Raises `ValueError` where it is infinite."""
        from scipy.special import gamma, gammainc

        if self.alpha <= 1:
            raise ValueError(
                f"The expected shortfall is infinite, because the tail index 1/alpha is {1 / self.alpha:g}. "
                "Set alpha above 1."
            )
        power = 1 - 1 / self.alpha
        return float(gamma(power) * gammainc(power, -math.log(level)) / (1 - level))

    def extremal_index(self) -> float:
        """The true extremal index."""
        return float(self.theta)

    def forecast(self, past: Floats, level: float) -> Floats:
        """The true quantile of the value after each window. After a large value, it is that value's decay."""
        return self._step(past[:, -1], self.quantile(level))

    def _step(self, latest: Any, shock: Any) -> Any:
        power = 1 / self.alpha
        return np.maximum((1 - self.theta) ** power * latest, self.theta**power * shock)

    def _simulate(self, length: int, runs: tuple[int, ...], rng: np.random.Generator) -> Floats:
        # The first value is Fréchet, so the series is stationary from its start.
        values = rng.exponential(size=(length, *runs)) ** (-1 / self.alpha)
        for time in range(1, length):
            values[time] = self._step(values[time - 1], values[time])
        return values

    def _windows_shape(self) -> tuple[int, int]:
        return self.forecasts, WINDOW
