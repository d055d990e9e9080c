"""Estimators and scenarios written in R."""

import evabench
from evabench_r.estimators import RForecast, RProbability, RQuantile, RRegression
from evabench_r.records import RRecordScenario, RReturnLevel
from evabench_r.scenarios import RRegressionScenario, RScenario
from evabench_r.tail_measures import RExpectedShortfall, RExtremalIndex, RTailIndex


@evabench.hookimpl
def evabench_estimators() -> list[type]:
    return [
        RQuantile,
        RRegression,
        RProbability,
        RTailIndex,
        RExpectedShortfall,
        RExtremalIndex,
        RForecast,
        RReturnLevel,
    ]


@evabench.hookimpl
def evabench_scenarios() -> list[type]:
    return [RScenario, RRegressionScenario, RRecordScenario]
