"""Scenarios whose one data set is a file, and whose truth is given."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench.interfaces import ProbabilityScenario, QuantileScenario, Region, RegressionScenario
from evabench.observed import Observed

Floats = NDArray[np.float64]


class _Recorded:
    name = "recorded"

    def __init__(self, data: Observed, truth: Observed, points: Observed | None = None) -> None:
        self.data = data
        self.truth = truth
        self.points = points

    def sample(self, n: int, rng: np.random.Generator) -> Any:
        return self.data.values


class RecordedQuantile(_Recorded, QuantileScenario):
    def quantile(self, level: float) -> float:
        return float(self.truth.values[0])


class RecordedRegression(_Recorded, RegressionScenario):
    """The response is the data's last column."""

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Any, Floats]:
        return self.data.values.iloc[:, :-1], self.data.values.iloc[:, -1].to_numpy()

    def test_points(self) -> Any:
        return self.points and self.points.values

    def quantile(self, X: Any, level: float) -> Floats:
        return self.truth.values


class RecordedProbability(_Recorded, ProbabilityScenario):
    """The truth is a list of events, each with its probability."""

    def columns(self) -> list[str]:
        return list(self.data.values.columns)

    def log_probability(self, region: Region) -> float:
        return next(
            float(np.log(p))
            for event, p in self.truth.values
            if Region.parse(event, self.columns()) == region
        )

    def marginal_quantiles(self, level: float) -> Floats:
        return np.quantile(self.data.values, level, axis=0)
