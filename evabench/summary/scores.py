"""A metric's score in each replication, and the figures that sum those up."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench.errors import EvabenchWarning, describe_exception
from evabench.interfaces import Answers, Metric
from evabench.summary.answer_sets import AnswerSet
from evabench.summary.unseen import replication_scores, scored_years
from evabench.summary.years import Years, archive_years, with_years

#: A mean is "carried" when this share of the replications holds over half of the total.
CARRYING_SHARE = 0.01
MIN_REPLICATIONS_TO_FLAG = 10


@dataclass(frozen=True, eq=False)
class Scored:
    """One answer set under one metric. `scores` has an entry for each of `replications`.

    Their mean gives the figure. For a median they are its pseudo-values, and `raw` holds the scores themselves.
    """

    answer_set: AnswerSet
    replications: NDArray[np.int32]
    scores: NDArray[np.float64]
    value: float
    mcse: float
    median: float
    carried: bool
    finish: Callable[[float], float] = float
    raw: NDArray[np.float64] | None = None
    #: Why the metric raised.
    failure: str | None = None
    #: For an archive: the error that its years leave in the mean of `scores`.
    years: Years | None = None

    @property
    def zeros(self) -> int:
        """How many probabilities were estimated as zero."""
        return int(np.isneginf(self.answer_set.answers.estimate).sum())


def score_answers(answer_sets: Sequence[AnswerSet], label: str, metric: Metric) -> list[Scored]:
    """Score every answer set. A metric that raises leaves NaN, and one warning."""
    scored, failure = [], None
    for answer_set in answer_sets:
        try:
            with np.errstate(all="ignore"):
                scored.append(_score(answer_set, metric))
        except Exception as error:
            failure = failure or describe_exception(error)
            scored.append(replace(_unscored(answer_set), failure=describe_exception(error)))
    if failure:
        warnings.warn(f"The metric {label!r} failed: {failure}", EvabenchWarning, stacklevel=2)
    return scored


def standard_error(values: NDArray[np.float64]) -> float:
    """The standard error of a mean; NaN for a single value or an infinite one."""
    size = float(np.abs(values).max(initial=0))
    if len(values) < 2 or not math.isfinite(size):
        return math.nan
    # Scaled first, because the square of a wild estimate can overflow.
    return size and size * float(np.std(values / size, ddof=1)) / math.sqrt(len(values))


def slope(finish: Callable[[float], float], mean: float) -> float:
    """The derivative of a metric's final step, for the delta method."""
    step = 1e-6 * abs(mean)
    return (finish(mean + step) - finish(mean - step)) / (2 * step) if step else 1.0


def _each_array(answers: Answers, change: Callable[[Any], Any]) -> Answers:
    values = {field.name: getattr(answers, field.name) for field in fields(Answers)}
    return replace(answers, **{name: change(v) for name, v in values.items() if isinstance(v, np.ndarray)})


def _scores_against_truth(
    answer_set: AnswerSet, metric: Metric
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    answers, replications = answer_set.answers, answer_set.answered
    if metric.needs_interval:
        kept = ~np.isnan(answers.lower).all(axis=1)
        answers, replications = _each_array(answers, lambda array: array[kept]), replications[kept]
    if not len(replications) or metric.against not in ("truth", "nothing"):
        return replications[:0], np.empty(0)
    if metric.whole:
        if answer_set.shape:
            answers = _each_array(answers, lambda array: array.reshape(-1, *answer_set.shape))
        if (scores := np.asarray(metric.score(answers), dtype=float)).shape != replications.shape:
            raise ValueError(f"score() returned shape {scores.shape}, not one score for each replication.")
        return replications, scores
    pointwise = np.asarray(metric.score(answers), dtype=float)
    if pointwise.shape != answers.estimate.shape:
        raise ValueError(f"score() returned shape {pointwise.shape}, not {answers.estimate.shape}.")
    # A site of a region may lack its answer or its interval, and the others still count.
    lacking = np.isnan(answers.lower if metric.needs_interval else answers.estimate)
    if (metric.needs_interval or len(answer_set.incomplete)) and lacking.any():
        return replications, pointwise.mean(axis=1, where=~lacking)
    return replications, pointwise.mean(axis=1)


def _scores_with_failures(
    answer_set: AnswerSet, metric: Metric
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    replications = np.union1d(answer_set.answered, answer_set.failed)
    if not len(replications):
        return replications, np.empty(0)
    given = answer_set.answers.estimate
    estimate = np.full((len(replications), *given.shape[1:]), np.nan)
    estimate[np.isin(replications, answer_set.answered)] = given
    pointwise = np.asarray(metric.score(replace(answer_set.answers, estimate=estimate)), dtype=float)
    if answer_set.unseen is None:
        return replications, pointwise.mean(axis=1)
    # An archive's rows are padded past the last point of their replication.
    last = answer_set.unseen.groupby("replication")["point"].max().reindex(replications).to_numpy()
    return replications, pointwise.mean(axis=1, where=np.arange(estimate.shape[1]) <= last[:, None])


def _score(answer_set: AnswerSet, metric: Metric) -> Scored:
    scorer = _scores_against_truth if answer_set.unseen is None else replication_scores
    replications, scores = (_scores_with_failures if metric.scores_failures else scorer)(answer_set, metric)
    if not len(replications):
        return _unscored(answer_set)
    middle, raw = float(np.median(scores)), None
    if metric.centre == "median":
        scores, raw = _pseudo_values(scores, middle), scores
    mean, error = float(scores.mean()) if raw is None else middle, standard_error(scores)
    if years := _years(answer_set, metric):
        error = math.sqrt(with_years(error**2, len(scores) - 1, years)[0])
    mcse = error * slope(metric.finish, mean) if error > 0 else error
    figures = float(metric.finish(mean)), mcse, metric.finish(middle), raw is None and _is_carried(scores)
    return Scored(answer_set, replications, scores, *figures, metric.finish, raw, years=years)


def _years(answer_set: AnswerSet, metric: Metric) -> Years | None:
    if answer_set.unseen is None or metric.against != "unseen":
        return None
    return archive_years(answer_set, scored_years(answer_set, metric).dropna(subset="score"))


def _pseudo_values(scores: NDArray[np.float64], median: float) -> NDArray[np.float64]:
    """Values whose mean is the median, and whose standard error is that of McKean and Schrader (1984)."""
    reach = min(0.98 / math.sqrt(len(scores)), 0.5)
    low, high = np.quantile(scores, [0.5 - reach, 0.5 + reach])
    sides = (scores > median) - (scores < median).astype(float)
    if not (math.isfinite(high - low) and sides.std() and median):
        return np.full(len(scores), median)
    return median + (sides - sides.mean()) / sides.std() * (high - low) / (4 * reach)


def _unscored(answer_set: AnswerSet) -> Scored:
    return Scored(answer_set, answer_set.answered[:0], np.empty(0), math.nan, math.nan, math.nan, False)


def _is_carried(scores: NDArray[np.float64]) -> bool:
    if len(scores) < MIN_REPLICATIONS_TO_FLAG:
        return False
    sizes = np.sort(np.abs(scores))
    return bool(sizes[-math.ceil(CARRYING_SHARE * len(sizes)) :].sum() > sizes.sum() / 2)
