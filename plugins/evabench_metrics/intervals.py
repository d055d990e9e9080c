"""How good confidence intervals are. For a probability, they are scored on its natural logarithm."""

import numpy as np

import evabench
from evabench.evt.arrays import Floats


class _IntervalMetric(evabench.Metric):
    tasks = ("quantile", "regression", "probability")
    needs_interval = True


class Coverage(_IntervalMetric):
    """The share of intervals that hold the truth.

    For the interval [l, h] and the truth q, the score is 1{l ≤ q ≤ h}. The best value is the confidence that
    was asked for.

    Examples
    --------
    >>> lower, upper, truth = np.array([[8.0], [11.0]]), np.array([[12.0], [13.0]]), np.full((2, 1), 10.0)
    >>> answers = evabench.Answers(None, lower, upper, truth, None, confidence=0.9)
    >>> round(float(Coverage().score(answers).mean()), 3)
    0.5
    """

    name = "coverage"
    best = "nominal"

    def score(self, answers: evabench.Answers) -> Floats:
        return ((answers.lower <= answers.truth) & (answers.truth <= answers.upper)).astype(float)


class Width(_IntervalMetric):
    """The mean of upper − lower.

    For the interval [l, h], the score is h − l. For a probability, the ends are natural logarithms. The
    lowest value is best. Read it together with `coverage`, since a narrow interval may miss the truth.

    Examples
    --------
    >>> lower, upper, truth = np.array([[8.0], [11.0]]), np.array([[12.0], [13.0]]), np.full((2, 1), 10.0)
    >>> answers = evabench.Answers(None, lower, upper, truth, None, confidence=0.9)
    >>> round(float(Width().score(answers).mean()), 3)
    3.0
    """

    name = "width"
    against = "nothing"

    def score(self, answers: evabench.Answers) -> Floats:
        return _width(answers)


class IntervalScore(_IntervalMetric):
    """The width, plus 2/(1 − confidence) times the distance by which the truth is missed.

    For the interval [l, h] with the confidence c and the truth q, the score is
    h − l + 2((l − q)₊ + (q − h)₊)/(1 − c). It is averaged over the test points, and then over the
    replications. For a probability, all three values are natural logarithms. The lowest value is best.

    References
    ----------
    Gneiting and Raftery (2007), Strictly proper scoring rules, prediction, and estimation. Journal of the
    American Statistical Association 102(477), 359–378.

    Examples
    --------
    >>> lower, upper, truth = np.array([[8.0], [11.0]]), np.array([[12.0], [13.0]]), np.full((2, 1), 10.0)
    >>> answers = evabench.Answers(None, lower, upper, truth, None, confidence=0.9)
    >>> round(float(IntervalScore().score(answers).mean()), 3)
    13.0
    """

    name = "interval-score"

    def score(self, answers: evabench.Answers) -> Floats:
        assert answers.confidence is not None
        miss = np.maximum(answers.lower - answers.truth, 0) + np.maximum(answers.truth - answers.upper, 0)
        return _width(answers) + 2 / (1 - answers.confidence) * miss


def _width(answers: evabench.Answers) -> Floats:
    """Equal ends have no width even if they are infinite, as for a probability estimated as zero."""
    return np.subtract(
        answers.upper, answers.lower, out=np.zeros_like(answers.upper), where=answers.upper != answers.lower
    )
