"""Errors of estimated probabilities. An estimate of zero scores infinity, and the tables count them."""

import numpy as np

import evabench
from evabench.evt.arrays import Floats


class _ProbabilityMetric(evabench.Metric):
    tasks = ("probability",)


class Log10Error(_ProbabilityMetric):
    """The mean of |log₁₀(estimate/truth)|: how many orders of magnitude the estimate is off.

    For the estimate p̂ and the true probability p, the score is |log₁₀(p̂/p)|. An estimate of zero scores
    infinity. The lowest value is best.

    Examples
    --------
    >>> estimate, truth = np.log([[0.1], [0.0001]]), np.log([[0.01], [0.01]])
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(Log10Error().score(answers).mean()), 3)
    1.5
    """

    name = "log10-error"

    def score(self, answers: evabench.Answers) -> Floats:
        return np.abs(answers.estimate - answers.truth) / np.log(10)


class Log10Bias(_ProbabilityMetric):
    """The mean of log₁₀(estimate/truth).

    For the estimate p̂ and the true probability p, the score is log₁₀(p̂/p). An estimate of zero scores minus
    infinity. The best value is 0.

    Examples
    --------
    >>> estimate, truth = np.log([[0.1], [0.0001]]), np.log([[0.01], [0.01]])
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(Log10Bias().score(answers).mean()), 3)
    -0.5
    """

    name = "log10-bias"
    best = "zero"

    def score(self, answers: evabench.Answers) -> Floats:
        return (answers.estimate - answers.truth) / np.log(10)


class ChallengeScore(_ProbabilityMetric):
    """The score of the EVA 2023 challenge: p log(p/p̂) + (1 − p) log((1 − p)/(1 − p̂)).

    Here p̂ is the estimate and p is the true probability. The metric is the mean over the replications. The
    challenge added the scores of its two regions. The lowest value is best.

    References
    ----------
    Rohrbeck, Simpson and Tawn, Editorial: EVA (2023) conference data challenge. Extremes.

    Examples
    --------
    >>> estimate, truth = np.log([[0.1], [0.0001]]), np.log([[0.01], [0.01]])
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(ChallengeScore().score(answers).mean()), 3)
    0.054
    """

    name = "challenge-score"

    def score(self, answers: evabench.Answers) -> Floats:
        truth, estimate = np.exp(answers.truth), np.exp(answers.estimate)
        complements = np.log1p(-truth) - np.log1p(-estimate)
        return truth * (answers.truth - answers.estimate) + (1 - truth) * complements
