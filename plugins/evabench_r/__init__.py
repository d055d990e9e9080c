"""Estimators written in R."""

import evabench
from evabench_r.estimators import RProbability, RQuantile, RRegression


@evabench.hookimpl
def evabench_estimators() -> list[type]:
    return [RQuantile, RRegression, RProbability]
