"""Scores of estimates against the truth."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

from evabench.evt.arrays import Floats
from evabench.interfaces.component import Component


@dataclass(frozen=True)
class Answers:
    """One estimator's answers to one question, as a metric gets them.

    Each array has a row for each replication and a column for each test point. An answer that is a vector
    or a matrix has a column for each entry, or its own axes if the metric is `whole`. Probabilities are natural
    logarithms.

    Parameters
    ----------
    estimate : ndarray
        The estimates.
    lower, upper : ndarray
        The ends of the intervals, or NaN where there is none.
    truth : ndarray
        The true values.
    seconds : ndarray
        The time of each fit and its answers.
    confidence : float or None
        The confidence of the intervals, if the study asked for any.
    level, median : float, optional
        The target's level, and the median of the scenario's values, where there are such. A region has a tuple
        of medians, one for each column.
    scale : ndarray, optional
        For an archive, the spread of each site's values.

    Examples
    --------
    >>> truth, missing = np.full((2, 1), 10.0), np.full((2, 1), np.nan)
    >>> answers = evabench.Answers(np.array([[9.0], [12.0]]), missing, missing, truth, missing, None)
    >>> evabench.metric("bias").score(answers).tolist()
    [[-1.0], [2.0]]
    """

    estimate: Floats
    lower: Floats
    upper: Floats
    truth: Floats
    seconds: Floats
    confidence: float | None
    level: float | None = None
    median: float | tuple[float, ...] | None = None
    scale: Floats | None = None


class Metric(Component, ABC):
    """The base class of metrics. A metric gives a score to each answer.

    Define `score`. A study averages the scores over the test points, and then over the replications.

    Attributes
    ----------
    tasks : tuple of str, default ("quantile", "regression")
        The tasks that it scores. With the default, it scores every task whose answers are not logarithms.
    default_for : tuple of str
        The tasks whose studies add this metric to their own defaults.
    best : {"lowest", "highest", "zero", "one", "nominal"}, default "lowest"
        The best value. "nominal" is the study's confidence.
    centre : {"mean", "median"}, default "mean"
        How the replications' scores are summed up.
    needs_interval : bool, default False
        If true, `score` sees only the replications that have an interval.
    scores_failures : bool, default False
        If true, `score` also sees the failed answers, as NaN, and of `answers` it may use only `estimate`.
    against : {"truth", "unseen", "pairs", "nothing"}, default "truth"
        What it compares the answers with. With "unseen", `truth` holds an archive's unseen values, each in a column of
        its own. With "pairs", neighbouring columns are answers from separate years of one site.
    whole : bool, default False
        If true, `score` gives one score to each replication. It gets vectors and matrices in their own shape, after
        an axis for the replications.

    Examples
    --------
    >>> class TooLow(evabench.Metric):
    ...     name = "too-low"
    ...     def score(self, answers):
    ...         return (answers.estimate < answers.truth).astype(float)
    >>> truth, missing = np.full((2, 1), 10.0), np.full((2, 1), np.nan)
    >>> TooLow().score(evabench.Answers(np.array([[9], [12]]), missing, missing, truth, missing, None)).tolist()
    [[1.0], [0.0]]
    """

    tasks: ClassVar[tuple[str, ...]] = ("quantile", "regression")
    default_for: ClassVar[tuple[str, ...]] = ()
    best: ClassVar[Literal["lowest", "highest", "zero", "one", "nominal"]] = "lowest"
    centre: ClassVar[Literal["mean", "median"]] = "mean"
    needs_interval: ClassVar[bool] = False
    scores_failures: ClassVar[bool] = False
    against: ClassVar[Literal["truth", "unseen", "pairs", "nothing"]] = "truth"
    whole: ClassVar[bool] = False

    @abstractmethod
    def score(self, answers: Answers) -> Floats:
        """Return the scores, as an array of the shape of `answers.estimate`, or one for each row if `whole`.

        Parameters
        ----------
        answers : Answers
            One estimator's answers to one question, with the truth.
        """

    def finish(self, mean: float) -> float:
        """Return the value to report. This must be an increasing function, such as a square root.

        Parameters
        ----------
        mean : float
            The mean or the median of the scores.
        """
        return mean
