"""The task `return-level`, and the estimators that take a record."""

import evabench
from evabench_return_levels.auto.estimator import AutoReturnLevel
from evabench_return_levels.regional.hierarchical import Hierarchical
from evabench_return_levels.regional.index_flood import IndexFlood
from evabench_return_levels.task.archive import Archive
from evabench_return_levels.task.definition import ReturnLevel
from evabench_return_levels.trends.estimators import GEVTrend, PeaksTrend
from evabench_return_levels.within_year.r_largest import LargestEvents
from evabench_return_levels.within_year.sliding import SlidingMaxima
from evabench_return_levels.within_year.smev import SMEV
from evabench_return_levels.wrappers import AllValues, AnnualMaxima, ClusterPeaks


@evabench.hookimpl
def evabench_tasks() -> list[type[evabench.Task]]:
    return [ReturnLevel]


@evabench.hookimpl
def evabench_estimators() -> list[type[evabench.Estimator]]:
    return [
        AutoReturnLevel,
        AnnualMaxima,
        ClusterPeaks,
        AllValues,
        SlidingMaxima,
        LargestEvents,
        SMEV,
        GEVTrend,
        PeaksTrend,
        IndexFlood,
        Hierarchical,
    ]


@evabench.hookimpl
def evabench_scenarios() -> list[type[evabench.Scenario]]:
    return [Archive]
