"""The whole plugin contract. A plugin implements any of these hooks under `@evabench.hookimpl`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from evabench.interfaces import Estimator, Metric, Scenario, Task

hookspec = pluggy.HookspecMarker("evabench")
hookimpl = pluggy.HookimplMarker("evabench")


@hookspec
def evabench_tasks() -> list[type[Task]]:
    """Return task classes, each with a `name` and a `method`."""
    raise NotImplementedError


@hookspec
def evabench_estimators() -> list[type[Estimator]]:
    """Return estimator classes, each with a `name`."""
    raise NotImplementedError


@hookspec
def evabench_scenarios() -> list[type[Scenario]]:
    """Return scenario classes, each with a `name`."""
    raise NotImplementedError


@hookspec
def evabench_metrics() -> list[type[Metric]]:
    """Return metric classes, each with a `name`."""
    raise NotImplementedError


@hookspec(firstresult=True)
def evabench_find_scenario(name: str) -> Scenario | None:
    """Build the scenario for a name that no class has, or return None. For families too large to list."""
    raise NotImplementedError


@hookspec
def evabench_findable_scenarios() -> list[str]:
    """Return names that `evabench_find_scenario` knows, so that they are suggested for a misspelt one."""
    raise NotImplementedError
