"""The built-in tasks."""

import evabench
from evabench_tasks.expectile import Expectile
from evabench_tasks.extremal_index import ExtremalIndex
from evabench_tasks.forecast import Forecast
from evabench_tasks.probability import Probability
from evabench_tasks.quantile import Quantile
from evabench_tasks.regression import Regression
from evabench_tasks.shortfall import ExpectedShortfall
from evabench_tasks.tail_index import TailIndex


@evabench.hookimpl
def evabench_tasks() -> list[type[evabench.Task]]:
    return [
        Quantile,
        Regression,
        Probability,
        TailIndex,
        ExpectedShortfall,
        ExtremalIndex,
        Forecast,
        Expectile,
    ]
