"""Scores of answers against the values that the estimator has not seen, where no truth is known."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench.interfaces import Answers, Metric
from evabench.summary.answer_sets import AnswerSet


def scored_years(answer_set: AnswerSet, metric: Metric) -> pd.DataFrame:
    """The replication, site, year and score of each unseen value. A failure has the score NaN."""
    unseen = answer_set.unseen
    assert unseen is not None
    scores = np.full(len(unseen), np.nan)
    for rows, own in _scores_of_values(answer_set, metric):
        scores[rows] = own
    tried = unseen["replication"].isin(np.union1d(answer_set.answered, answer_set.failed))
    return unseen[["replication", "site", "year"]].assign(score=scores)[tried]


def replication_scores(answer_set: AnswerSet, metric: Metric) -> tuple[NDArray[np.int32], Floats]:
    """The replications that can be scored, and the mean score of the sites that have an answer in each."""
    if metric.against == "truth" or (metric.against == "pairs" and not answer_set.paired):
        return answer_set.answered[:0], np.empty(0)
    scorer = _scores_of_values if metric.against == "unseen" else _scores_of_points
    found = [scores[~np.isnan(scores)] for _, scores in scorer(answer_set, metric)]
    is_scored = np.array([len(scores) > 0 for scores in found], dtype=bool)
    return answer_set.answered[is_scored], np.array([scores.mean() for scores in found if len(scores)])


def _scores_of_values(answer_set: AnswerSet, metric: Metric) -> Iterator[tuple[NDArray[np.int64], Floats]]:
    """For each replication: rows of `unseen`, and their scores. One at a time, since all would fill the memory."""
    assert answer_set.unseen is not None
    unseen = {name: answer_set.unseen[name].to_numpy() for name in ("replication", "point", "value", "scale")}
    for row, replication in enumerate(answer_set.answered):
        rows = np.arange(*np.searchsorted(unseen["replication"], [replication, replication + 1]))
        rows = rows[_has_answer(answer_set.answers, row, metric)[unseen["point"][rows]]]
        answers = _at_points(answer_set.answers, row, unseen["point"][rows])
        answers = replace(answers, truth=unseen["value"][None, rows], scale=unseen["scale"][None, rows])
        yield rows, _checked_scores(metric, answers)


def _scores_of_points(answer_set: AnswerSet, metric: Metric) -> Iterator[tuple[NDArray[np.int64], Floats]]:
    """Likewise for a metric of the answers alone. It gets every point, so that it can tell them by their place."""
    points = np.arange(answer_set.answers.estimate.shape[1])
    for row in range(len(answer_set.answered)):
        scores = _checked_scores(metric, _at_points(answer_set.answers, row, points))
        yield points, np.where(_has_answer(answer_set.answers, row, metric), scores, np.nan)


def _has_answer(answers: Answers, row: int, metric: Metric) -> NDArray[np.bool_]:
    return ~np.isnan((answers.lower if metric.needs_interval else answers.estimate)[row])


def _at_points(answers: Answers, row: int, points: NDArray[np.int64]) -> Answers:
    names = ("estimate", "lower", "upper", "truth", "seconds")
    return replace(answers, **{name: getattr(answers, name)[row, points][None] for name in names})


def _checked_scores(metric: Metric, answers: Answers) -> Floats:
    if not answers.estimate.size:
        return np.empty(0)
    scores = np.asarray(metric.score(answers), dtype=float)
    if scores.shape != answers.estimate.shape:
        raise ValueError(f"score() returned shape {scores.shape}, not {answers.estimate.shape}.")
    return scores[0]
