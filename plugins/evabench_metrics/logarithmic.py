"""Errors in the logarithm of a positive estimand."""

import math

import numpy as np

import evabench
from evabench.evt.arrays import Floats


class LogBias(evabench.Metric):
    """The mean of log(estimate/truth), for a positive truth.

    The logarithm is natural. An estimate that is not positive is never left out: it scores −∞, and so does the
    metric. The best value is 0. For probabilities, use `log10-bias`.

    Raises
    ------
    ValueError
        If a true value is not positive.

    Examples
    --------
    >>> estimate, truth = np.array([[5.0], [40.0]]), np.full((2, 1), 10.0)
    >>> LogBias().score(evabench.Answers(estimate, None, None, truth, None, None)).ravel().round(3)
    array([-0.693,  1.386])
    """

    name = "log-bias"
    best = "zero"

    def score(self, answers: evabench.Answers) -> Floats:
        return _log_error(answers)


class LogRmse(evabench.Metric):
    """The root of the mean of log(estimate/truth)², for a positive truth.

    The logarithm is natural. An estimate that is not positive is never left out: it makes the metric infinite.
    The lowest value is best. For probabilities, use `log10-error`.

    Raises
    ------
    ValueError
        If a true value is not positive.

    Examples
    --------
    >>> estimate, truth = np.array([[5.0], [-1.0]]), np.full((2, 1), 10.0)
    >>> LogRmse().score(evabench.Answers(estimate, None, None, truth, None, None)).ravel().round(2).tolist()
    [0.48, inf]
    """

    name = "log-rmse"

    def score(self, answers: evabench.Answers) -> Floats:
        return _log_error(answers) ** 2

    def finish(self, mean: float) -> float:
        return math.sqrt(mean)


def _log_error(answers: evabench.Answers) -> Floats:
    if (answers.truth <= 0).any():
        raise ValueError("The error of a logarithm needs a positive truth. Use bias or rmse.")
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(answers.estimate, 0)) - np.log(answers.truth)
