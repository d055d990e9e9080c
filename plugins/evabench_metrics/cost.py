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
