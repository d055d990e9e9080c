"""Multivariate scenarios, with exact probabilities for every rectangle."""

import evabench
from evabench_copulas.blocks import Blocks
from evabench_copulas.clayton import ClaytonCopula
from evabench_copulas.families import GaussianCopula, InvertedLogisticCopula, LogisticCopula, StudentTCopula
from evabench_copulas.graphical import HuslerReissGraph
from evabench_copulas.max_stable import HuslerReiss, MaxLinear
from evabench_copulas.unequal import GaussianFactor, GaussianMarkov
from evabench_copulas.utopula import Utopula


@evabench.hookimpl
def evabench_scenarios() -> list[type[evabench.Scenario]]:
    return [
        GaussianCopula,
        StudentTCopula,
        LogisticCopula,
        InvertedLogisticCopula,
        ClaytonCopula,
        GaussianMarkov,
        GaussianFactor,
        MaxLinear,
        HuslerReiss,
        HuslerReissGraph,
        Blocks,
        Utopula,
    ]
