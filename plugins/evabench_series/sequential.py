"""The sequential process of Pasche and Engelke."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar

import numpy as np

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats

#: The weights of Y² and X² in σ², from five steps back to one.
WEIGHTS = 0.1 * np.array([[1, 1], [1, 1], [1, 1], [1, 2], [2, 3]])
MEMORY = len(WEIGHTS)
#: The effect of the start shrinks by a factor of about 0.83 at each step.
BURN_IN = 200


@dataclass(eq=False, repr=False)
class Sequential(evabench.Scenario):
    """A folded normal response whose scale follows its own past and that of a covariate series.

    X = 0.4·X₋₁ + |ε| and Y = σ·|z|, with ε and z standard normal and
    σ² = 1 + 0.1·(2Y²₋₁ + Y²₋₂ + … + Y²₋₅) + 0.1·(3X²₋₁ + 2X²₋₂ + X²₋₃ + … + X²₋₅).
    A sample has the columns Y and X. Each window comes from a run of its own, so none holds another's next value.

    Parameters
    ----------
    forecasts : int, default 1000
        The number of windows in each replication.
    window : int, default 20
        Their length, at least 5.

    References
    ----------
    Pasche and Engelke (2024), Neural networks for extreme quantile regression with an application to
    forecasting of flood risk. Annals of Applied Statistics 18(4), 2818–2839.

    Examples
    --------
    >>> Sequential().forecast(np.zeros((1, 5, 2)), 0.95).round(2)
    array([1.96])
    """

    name = "sequential"
    task = "forecast"
    truth_varies = True

    forecasts: int = 1000
    window: int = 20

    parameter_rules: ClassVar[dict[str, Rule]] = {"forecasts": Rule.whole(1), "window": Rule.whole(MEMORY)}

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        series = _simulate(1, n, rng)[0]
        self._runs = _simulate(self.forecasts, self.window + 1, rng)
        return series

    def test_points(self) -> Floats:
        """The windows of the latest replication."""
        return self._runs[:, :-1]

    def next_values(self) -> Floats:
        """The response that followed each window."""
        return self._runs[:, -1, 0]

    def forecast(self, past: Floats, level: float) -> Floats:
        """The true quantile of the response after each window."""
        return _scale(past) * -NormalDist().inv_cdf((1 - level) / 2)


def _scale(past: Floats) -> Floats:
    return np.sqrt(1 + np.square(past[:, -MEMORY:]).reshape(len(past), -1) @ WEIGHTS.ravel())


def _simulate(runs: int, length: int, rng: np.random.Generator) -> Floats:
    """Independent stationary runs, as (run, time, column)."""
    values = np.abs(rng.standard_normal((runs, BURN_IN + length, 2)))
    for time in range(MEMORY, values.shape[1]):
        values[:, time, 0] *= _scale(values[:, :time])
        values[:, time, 1] += 0.4 * values[:, time - 1, 1]
    return values[:, BURN_IN:]
