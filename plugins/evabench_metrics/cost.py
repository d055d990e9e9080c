"""What an estimate costs."""

import numpy as np
from numpy.typing import NDArray

import evabench


class TimePerFit(evabench.Metric):
    """Seconds for one fit and all its answers, on one thread.

    The metric is the mean over the replications. The lowest value is best.

    Examples
    --------
    >>> answers = evabench.Answers(None, None, None, None, np.array([[0.25], [0.75]]), None)
    >>> float(TimePerFit().score(answers).mean())
    0.5
    """

    name = "time"
    tasks = ("quantile", "regression", "probability")
    against = "nothing"

    def score(self, answers: evabench.Answers) -> NDArray[np.float64]:
        return answers.seconds


class FailureRate(evabench.Metric):
    """The share of answers that failed.

    An error, a timeout, and a NaN or infinite estimate are failures. Where there are several sites, each site
    counts. The lowest value is best.

    Examples
    --------
    >>> answers = evabench.Answers(np.array([[2.0], [np.nan]]), None, None, None, None, None)
    >>> float(FailureRate().score(answers).mean())
    0.5
    """

    name = "failure-rate"
    tasks = ("quantile", "regression", "probability")
    against = "nothing"
    scores_failures = True

    def score(self, answers: evabench.Answers) -> NDArray[np.float64]:
        return np.isnan(answers.estimate).astype(float)
