"""Estimators of joint tail probabilities, and extremal graphs."""

import evabench
from evabench_joint.auto.estimator import AutoJoint
from evabench_joint.clusters.clustered import Clustered
from evabench_joint.clusters.latent import ClusteredLatent
from evabench_joint.empirical import EmpiricalJoint
from evabench_joint.gaussian_ai import GaussianAI
from evabench_joint.graphs.estimators import EGLearn, ExtremalTree
from evabench_joint.graphs.task import FScore, Graph
from evabench_joint.heffernan_tawn import HeffernanTawn
from evabench_joint.min_gpd import MinGPD
from evabench_joint.min_projection import MinProjection


@evabench.hookimpl
def evabench_estimators() -> list[type[evabench.Estimator]]:
    return [
        GaussianAI,
        MinGPD,
        Clustered,
        ClusteredLatent,
        EmpiricalJoint,
        HeffernanTawn,
        MinProjection,
        AutoJoint,
        ExtremalTree,
        EGLearn,
    ]


@evabench.hookimpl
def evabench_tasks() -> list[type[evabench.Task]]:
    return [Graph]


@evabench.hookimpl
def evabench_metrics() -> list[type[evabench.Metric]]:
    return [FScore]
