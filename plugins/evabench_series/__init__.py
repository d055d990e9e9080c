"""Dependent series: their scenarios, and estimators of the extremal index and of forecasts."""

import evabench
from evabench_series.any_margin import Dependent
from evabench_series.armax import Armax
from evabench_series.ferro_segers import FerroSegers
from evabench_series.garch import Garch
from evabench_series.garch_gpd import GarchGPD
from evabench_series.k_gaps import KGaps
from evabench_series.runs import Runs
from evabench_series.sequential import Sequential


@evabench.hookimpl
def evabench_scenarios() -> list[type[evabench.Scenario]]:
    return [Armax, Garch, Sequential, Dependent]


@evabench.hookimpl
def evabench_estimators() -> list[type[evabench.Estimator]]:
    return [FerroSegers, Runs, KGaps, GarchGPD]
