"""Real records as scenarios."""

import evabench
from evabench_records.population import Population
from evabench_records.public_archive import PublicArchive


@evabench.hookimpl
def evabench_scenarios() -> list[type[evabench.Scenario]]:
    return [Population, PublicArchive]
