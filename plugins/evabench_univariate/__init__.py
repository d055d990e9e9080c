"""Estimators of extreme quantiles of one variable."""

import evabench
from evabench_univariate.auto import Auto
from evabench_univariate.bayes.estimator import BayesianPOT
from evabench_univariate.censored.ignoring import IgnoreCensoring
from evabench_univariate.empirical import Empirical
from evabench_univariate.eqd.estimator import EQD
from evabench_univariate.extended_gpd.estimator import ExtendedGPD
from evabench_univariate.finetuned.estimator import FineTunedPOT
from evabench_univariate.gpd.explicit_gpd import WeightedMomentsPOT, ZhangStephensPOT
from evabench_univariate.gpd.pot import PeaksOverThreshold
from evabench_univariate.gpd.scipy_pot import ScipyPOT
from evabench_univariate.maxima import (
    BlockMaxima,
    GeneralizedLikelihood,
    GeneralizedLogistic,
    Gumbel,
    LMomentMaxima,
    LogPearson,
)
from evabench_univariate.semiparametric.corrected import CorrectedHill, CorrectedWeissman
from evabench_univariate.semiparametric.direct_expectile import DirectExpectile
from evabench_univariate.semiparametric.mean_of_order import MeanOfOrderP
from evabench_univariate.semiparametric.moment import Moment
from evabench_univariate.semiparametric.pickands import Pickands
from evabench_univariate.semiparametric.weissman import Hill, Weissman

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
