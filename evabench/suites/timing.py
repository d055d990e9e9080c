"""The baseline's time on this machine, so that times from different machines can be compared."""

import math
import time
from collections.abc import Iterable

import pandas as pd

from evabench.interfaces.sharing import begin_replication
from evabench.plan import Plan
from evabench.runner.drawing import Source
from evabench.runner.evaluate import Recipe, evaluate
from evabench.suites.entries import cells_of
from evabench.suites.suite import cell_name

#: About the most that is spent on timing. The cells that it does not reach have no ratio.
BUDGET_SECONDS = 3.0


def times_of(rows: pd.DataFrame) -> dict[str, float]:
    """By cell."""
    return rows["seconds"].groupby(cells_of(rows)).median().to_dict()


def measured_times(plans: Iterable[Plan], budget: float) -> dict[str, float]:
    """By cell, for plans of the baseline alone. They run in this process, since a worker takes longer to start."""
    found: dict[str, float] = {}
    start = time.monotonic()
    for plan in plans:
        if not found:
            # The first fit loads libraries.
            _seconds(plan, Source(plan.cells[0]), 1)
            start = time.monotonic()
        found |= {cell_name(own.scenario.label, own.n): _seconds(plan, Source(own), 0) for own in plan.cells}
        if time.monotonic() - start > budget:
            break
    return found


def _seconds(plan: Plan, source: Source, replication: int) -> float:
    """A failed fit has no time."""
    (member,), drawn = plan.estimators, source.draw(plan.task, replication)
    begin_replication(drawn.data)
    seconds, outcomes, _ = evaluate(plan.task, Recipe(member.cls, member.parameters), drawn, source.asked)
    return seconds if all(status == "ok" for *_, status, _ in outcomes) else math.nan
