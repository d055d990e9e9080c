"""Scores of return levels where no truth is known."""

import numpy as np
from numpy.typing import NDArray

from evabench import Answers, Metric


class QuantileScore(Metric):
    """The pinball loss on an archive's unseen annual maxima, in units of the site's L-scale.

    For the estimate q̂ at the level τ = 1 − 1/period and the maximum y, the score is (y − q̂)(τ − 1{y < q̂})/λ, where
    λ is the L-scale of all the site's years. It is averaged over the unseen years of all sites. The lowest value is
    best. Even the true level has a score well above zero, so small differences matter.

    Examples
    --------
    >>> estimate, maxima = np.full((1, 4), 10.0), np.array([[6.0, 8.0, 9.0, 12.0]])
    >>> answers = evabench.Answers(estimate, None, None, maxima, None, None, level=0.9, scale=np.full((1, 4), 2.0))
    >>> round(float(QuantileScore().score(answers).mean()), 4)
    0.3125
    """

    name = "quantile-score"
    tasks = ("return-level",)
    against = "unseen"

    def score(self, answers: Answers) -> NDArray[np.float64]:
        assert answers.level is not None
        assert answers.scale is not None
        residuals = answers.truth - answers.estimate
        return residuals * (answers.level - (residuals < 0)) / answers.scale


class ExceedanceRatio(Metric):
    """How often an archive's unseen maxima pass the level, over how often they should.

    For the estimate q̂ and the maximum y, the score is period × 1{y > q̂}. The best value is 1. Above 1, the levels are
    too low.

    Examples
    --------
    >>> estimate, maxima = np.full((1, 4), 10.0), np.array([[6.0, 8.0, 9.0, 12.0]])
    >>> answers = evabench.Answers(estimate, None, None, maxima, None, None, level=0.9)
    >>> round(float(ExceedanceRatio().score(answers).mean()), 3)
    2.5
    """

    name = "exceedance-ratio"
    tasks = ("return-level",)
    against = "unseen"
    best = "one"

    def score(self, answers: Answers) -> NDArray[np.float64]:
        assert answers.level is not None
        return (answers.truth > answers.estimate) / (1 - answers.level)


class IntervalAgreement(Metric):
    """How often two separate sets of years give answers that agree within their intervals.

    It needs an archive with `split = "pairs"`. Let a be the distance from the lower estimate up to the end of its
    interval, and b the distance from the higher estimate down to the end of its own. The two agree if they differ by
    at most √(a² + b²). Right intervals agree about as often as their confidence says, which is the best value. A bias
    is the same in both sets, so it does not show: read this beside `exceedance-ratio`.

    References
    ----------
    Zou and Donner (2008), Construction of confidence limits about effect measures: a general approach. Statistics in
    Medicine 27(10), 1693–1702.

    Examples
    --------
    >>> estimate = np.array([[10.0, 14.0, 10.0, 16.0]])
    >>> answers = evabench.Answers(estimate, estimate - 3, estimate + 4, None, None, confidence=0.95)
    >>> IntervalAgreement().score(answers).tolist()
    [[1.0, 1.0, 0.0, 0.0]]
    """

    name = "interval-agreement"
    tasks = ("return-level",)
    against = "pairs"
    best = "nominal"
    needs_interval = True

    def score(self, answers: Answers) -> NDArray[np.float64]:
        estimate, lower, upper = (
            own.reshape(len(own), -1, 2) for own in (answers.estimate, answers.lower, answers.upper)
        )
        is_higher = estimate > estimate[..., ::-1]
        reach = np.maximum(np.where(is_higher, estimate - lower, upper - estimate), 0)
        gap, allowed = np.abs(estimate[..., 0] - estimate[..., 1]), np.hypot(reach[..., 0], reach[..., 1])
        return np.repeat(np.where(np.isnan(reach.sum(axis=2)), np.nan, gap <= allowed), 2, axis=1)
