"""The base classes that plugins extend."""

from evabench.interfaces.check_hooks import Example
from evabench.interfaces.component import Component
from evabench.interfaces.estimators import (
    Estimator,
    ProbabilityEstimator,
    QuantileEstimator,
    QuantileRegressor,
)
from evabench.interfaces.metrics import Answers, Metric
from evabench.interfaces.region import Region
from evabench.interfaces.rules import Rule
from evabench.interfaces.scenarios import (
    ProbabilityScenario,
    QuantileScenario,
    RegressionScenario,
    Scenario,
)
from evabench.interfaces.tasks import Question, Task
from evabench.interfaces.unseen import Unseen

__all__ = [
    "Answers",
    "Component",
    "Estimator",
    "Example",
    "Metric",
    "ProbabilityEstimator",
    "ProbabilityScenario",
    "QuantileEstimator",
    "QuantileRegressor",
    "QuantileScenario",
    "Question",
    "Region",
    "RegressionScenario",
    "Rule",
    "Scenario",
    "Task",
    "Unseen",
]
