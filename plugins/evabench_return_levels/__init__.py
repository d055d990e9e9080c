"""The task `return-level`, and the estimators that take a record."""

import evabench


@evabench.hookimpl
def evabench_estimators() -> list[type[evabench.Estimator]]:
    return []
