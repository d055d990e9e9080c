"""Estimators of extreme quantiles of one variable."""

import evabench
from evabench_univariate.auto import Auto
from evabench_univariate.bayes import BayesianPOT
from evabench_univariate.censored.ignoring import IgnoreCensoring
from evabench_univariate.corrected import CorrectedHill, CorrectedWeissman
from evabench_univariate.direct_expectile import DirectExpectile
from evabench_univariate.empirical import Empirical
from evabench_univariate.eqd import EQD
from evabench_univariate.explicit_gpd import WeightedMomentsPOT, ZhangStephensPOT
from evabench_univariate.extended_gpd import ExtendedGPD
from evabench_univariate.finetuned import FineTunedPOT
from evabench_univariate.maxima import (
    BlockMaxima,
    GeneralizedLikelihood,
    GeneralizedLogistic,
    Gumbel,
    LMomentMaxima,
    LogPearson,
)
from evabench_univariate.mean_of_order import MeanOfOrderP
from evabench_univariate.moment import Moment
from evabench_univariate.pickands import Pickands
from evabench_univariate.pot import PeaksOverThreshold
from evabench_univariate.scipy_pot import ScipyPOT
from evabench_univariate.weissman import Hill, Weissman

__all__ = ["BlockMaxima", "Empirical", "FineTunedPOT", "Moment", "PeaksOverThreshold", "Weissman"]


@evabench.hookimpl
def evabench_estimators() -> list[type[evabench.QuantileEstimator]]:
    # The first is the baseline of `evabench compare`.
    return [
        PeaksOverThreshold,
        Auto,
        Empirical,
        FineTunedPOT,
        BayesianPOT,
        EQD,
        Weissman,
        Moment,
        BlockMaxima,
        LMomentMaxima,
        ScipyPOT,
        Hill,
        CorrectedWeissman,
        CorrectedHill,
        Pickands,
        WeightedMomentsPOT,
        ZhangStephensPOT,
        Gumbel,
        GeneralizedLogistic,
        LogPearson,
        GeneralizedLikelihood,
        MeanOfOrderP,
        ExtendedGPD,
        DirectExpectile,
        IgnoreCensoring,
    ]
