"""The baseline's time on this machine, so that times from different machines can be compared."""

import time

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


def measured_times(plan: Plan, recipe: Recipe, budget: float) -> dict[str, float]:
    """By cell, from one fit in each. They run in this process, since a worker takes longer to start."""
    # The first fit loads libraries.
    _seconds(plan, recipe, Source(plan.cells[0]), 1)
    found, start = {}, time.monotonic()
    for cell in plan.cells:
        found[cell_name(cell.scenario.label, cell.n)] = _seconds(plan, recipe, Source(cell), 0)
        if time.monotonic() - start > budget:
            break
    return found


def _seconds(plan: Plan, recipe: Recipe, source: Source, replication: int) -> float:
    drawn = source.draw(plan.task, replication)
    begin_replication(drawn.data)
    return evaluate(plan.task, recipe, drawn, source.asked)[0]
