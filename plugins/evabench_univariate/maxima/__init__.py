"""Estimators that fit a distribution to block maxima."""

from evabench_univariate.maxima.gev import BlockMaxima
from evabench_univariate.maxima.gev_lmoments import LMomentMaxima
from evabench_univariate.maxima.glo import GeneralizedLogistic
from evabench_univariate.maxima.gml import GeneralizedLikelihood
from evabench_univariate.maxima.gumbel import Gumbel
from evabench_univariate.maxima.log_pearson import LogPearson

__all__ = [
    "BlockMaxima",
    "GeneralizedLikelihood",
    "GeneralizedLogistic",
    "Gumbel",
    "LMomentMaxima",
    "LogPearson",
]
