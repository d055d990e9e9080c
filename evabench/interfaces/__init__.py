"""The base classes that plugins extend."""

from evabench.interfaces.component import Component, Task
from evabench.interfaces.estimators import (
    Estimator,
    ProbabilityEstimator,
    QuantileEstimator,
    QuantileRegressor,
)
from evabench.interfaces.metrics import Answers, Metric
from evabench.interfaces.region import Region
from evabench.interfaces.scenarios import (
    ProbabilityScenario,
    QuantileScenario,
    RegressionScenario,
    Scenario,
)

__all__ = [
    "Answers",
    "Component",
    "Estimator",
    "Metric",
    "ProbabilityEstimator",
    "ProbabilityScenario",
    "QuantileEstimator",
    "QuantileRegressor",
    "QuantileScenario",
    "Region",
    "RegressionScenario",
    "Scenario",
    "Task",
]
