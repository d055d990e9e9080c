"""Extreme quantile regression."""

import evabench
from evabench_regression.adapter import SklearnRegression
from evabench_regression.auto import AutoRegression
from evabench_regression.baselines import Semiconditional, Unconditional
from evabench_regression.egam.estimator import EGAM
from evabench_regression.eqrn.estimators import EQRN, EQRNEnsemble
from evabench_regression.eqrn.recurrent import RecurrentEQRN
from evabench_regression.erf.estimator import ERF
from evabench_regression.gbex.estimator import GBEX
from evabench_regression.grf.estimator import QuantileForest
from evabench_regression.selection import TailSelection


@evabench.hookimpl
def evabench_estimators() -> list[type[evabench.Estimator]]:
    # The first is the baseline of `evabench compare`.
    return [
        Semiconditional,
        QuantileForest,
        EQRN,
        EQRNEnsemble,
        GBEX,
        ERF,
        EGAM,
        Unconditional,
        TailSelection,
        SklearnRegression,
        RecurrentEQRN,
        AutoRegression,
    ]
