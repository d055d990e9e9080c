"""Multivariate scenarios, with exact probabilities for every rectangle."""

import evabench
from evabench_copulas.blocks import Blocks
from evabench_copulas.elliptical import GaussianCopula, StudentTCopula
from evabench_copulas.logistic import InvertedLogisticCopula, LogisticCopula
from evabench_copulas.utopula import Utopula


@evabench.hookimpl
def evabench_scenarios() -> list[type[evabench.Scenario]]:
    return [GaussianCopula, StudentTCopula, LogisticCopula, InvertedLogisticCopula, Blocks, Utopula]
