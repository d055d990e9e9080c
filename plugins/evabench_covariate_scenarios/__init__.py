"""Regression scenarios: a response whose tail depends on covariates."""

import evabench
from evabench_covariate_scenarios.amaurot import Amaurot, AmaurotMarginal
from evabench_covariate_scenarios.scaled_t import Bump, Interaction, Ring, Step


@evabench.hookimpl
def evabench_scenarios() -> list[type[evabench.Scenario]]:
    return [Step, Bump, Ring, Interaction, Amaurot, AmaurotMarginal]
