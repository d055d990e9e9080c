"""Classic peaks over threshold."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import blocks
from evabench_univariate.base.likelihood_tail import LikelihoodTail
from evabench_univariate.base.thresholds import K, ThresholdEstimator
from evabench_univariate.censored import answers, tails
from evabench_univariate.censored.sample import censored_sample


@answers.answers_if_censored
class PeaksOverThreshold(LikelihoodTail, ThresholdEstimator):
    """Peaks over threshold: a generalized Pareto tail, fitted by maximum likelihood.

    A generalized Pareto distribution (GPD) with the scale σ and the shape ξ is fitted to the excesses over
    the threshold u. The quantile at the level τ is Q = u + σ(d^ξ − 1)/ξ, where d = ζ/(1 − τ) and ζ is the
    share of values above u. Below u, Q is the sample's own quantile. The intervals hold u and ζ fixed.

    With `fit(y, censored=flags)`, the likelihood is the censored one, and ζ is Kaplan and Meier's estimate.

    Parameters
    ----------
    interval_method : {"profile", "delta"}, default "profile"
        Intervals from the profile likelihood, or by the delta method with the observed information.

    Attributes
    ----------
    tail_ : evabench.evt.TailFit
        The threshold, the exceedance rate and the fitted GPD.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite values, or if too few values are above the threshold.

    References
    ----------
    Davison and Smith (1990), Models for exceedances over high thresholds. Journal of the Royal Statistical
    Society B 52(3), 393–442.

    Examples
    --------
    >>> y = -np.log(np.arange(1, 2000) / 2000)  # exponential: the truth is 6.91
    >>> round(PeaksOverThreshold().fit(y).quantile(0.999), 2)
    6.57
    """

    name = "pot"
    equivariance = ("location", "scale")
    parameter_rules: ClassVar[dict[str, Rule]] = {"interval_method": Rule.one_of("profile", "delta")}

    def __init__(
        self,
        threshold_level: float = 0.95,
        threshold: float | None = None,
        interval_method: str = "profile",
        k: K = None,
    ) -> None:
        self.threshold_level = threshold_level
        self.threshold = threshold
        self.interval_method = interval_method
        self.k = k

    def warm_up(self) -> None:
        evt.fit_tail(np.geomspace(1, 100, 20), threshold=0).profile_interval(0.99)

    def fit(self, y: ArrayLike, censored: ArrayLike | None = None) -> Self:
        if sample := censored_sample(y, censored):
            answers.require_profile(self.interval_method)
        if not answers.keep(self, sample and tails.LikelihoodFit(*tails.located(self, sample))):
            self._keep(self._fitted_tail(y))
        return self

    def fit_block(self, samples: Floats) -> Any:
        """The fits to the rows of `samples`, for a study."""
        if (tops := blocks.located(self, samples)) is None:
            return None
        return blocks.TailBlock(tops, tops.thresholds, *blocks.likelihood_fits(self, tops, samples))

    def _information(self) -> Any:
        return "observed" if self.interval_method == "delta" else None
