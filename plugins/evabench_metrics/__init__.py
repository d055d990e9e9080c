"""The built-in metrics."""

import evabench
from evabench_metrics.accuracy import (
    AsymmetricLoss,
    Bias,
    Mae,
    MedianAbsoluteError,
    MedianBias,
    Mse,
    RelativeBias,
    RelativeMedianAbsoluteError,
    RelativeMedianBias,
    RelativeMse,
    RelativeRmse,
    Rmise,
    Rmse,
    TailError,
    Variance,
)
from evabench_metrics.cost import FailureRate, TimePerFit
from evabench_metrics.held_out import HeldOutLoss, PinballLoss, SurplusExceedances
from evabench_metrics.intervals import Coverage, IntervalScore, Width
from evabench_metrics.logarithmic import LogBias, LogRmse
from evabench_metrics.probabilities import ChallengeScore, Log10Bias, Log10Error
from evabench_metrics.unseen_years import ExceedanceRatio, IntervalAgreement, QuantileScore


@evabench.hookimpl
def evabench_metrics() -> list[type[evabench.Metric]]:
    return [
        RelativeRmse,
        Rmise,
        Rmse,
        RelativeMse,
        TailError,
        AsymmetricLoss,
        RelativeBias,
        Bias,
        Mae,
        Mse,
        Variance,
        MedianBias,
        RelativeMedianBias,
        MedianAbsoluteError,
        RelativeMedianAbsoluteError,
        LogBias,
        LogRmse,
        Log10Error,
        Log10Bias,
        ChallengeScore,
        Coverage,
        Width,
        IntervalScore,
        TimePerFit,
        FailureRate,
        HeldOutLoss,
        PinballLoss,
        SurplusExceedances,
        QuantileScore,
        ExceedanceRatio,
        IntervalAgreement,
    ]
