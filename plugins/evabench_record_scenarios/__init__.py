"""Simulated records whose true return level is known."""

import evabench


@evabench.hookimpl
def evabench_scenarios() -> list[type[evabench.Scenario]]:
    return []
