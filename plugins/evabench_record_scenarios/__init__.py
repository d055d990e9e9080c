"""Simulated records whose true return level is known."""

import evabench
from evabench_record_scenarios.changing import Changing
from evabench_record_scenarios.composed import AnnualMaxima, Outages
from evabench_record_scenarios.region import Region
from evabench_record_scenarios.rivers import FlashyRiver, Snowmelt
from evabench_record_scenarios.sea import TideSurge
from evabench_record_scenarios.weather import RoundedHeat, SeasonalRain, TwoStorms


@evabench.hookimpl
def evabench_scenarios() -> list[type[evabench.Scenario]]:
    return [
        FlashyRiver,
        Snowmelt,
        RoundedHeat,
        SeasonalRain,
        TwoStorms,
        TideSurge,
        Outages,
        AnnualMaxima,
        Changing,
        Region,
    ]
