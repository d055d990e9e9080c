"""The summary as DataFrames."""

from collections.abc import Mapping

import pandas as pd

from evabench.summary.ranking import Contest
from evabench.summary.ratios import Ratio

SUMMARY_COLUMNS = [
    "scenario", "n", "target", "level", "confidence", "estimator", "metric", "value", "mcse", "replications",
    "failures", "median", "carried", "zeros", "best", "marked", "ratio", "ratio_lower", "ratio_upper",
    "more_replications", "partial", "outcome",
]  # fmt: skip
RANKING_COLUMNS = [
    "metric", "estimator", "ratio", "ratio_lower", "ratio_upper", "worst_ratio", "mean_rank", "mean_rank_mcse",
    "times_best", "best", "marked", "seconds", "outcome",
]  # fmt: skip


def summary_frame(contests: Mapping[str, Contest], planned: int) -> pd.DataFrame:
    """A row for each metric, case and estimator. `planned` is the study's number of replications."""
    rows = []
    for metric, contest in contests.items():
        for case, standings in contest.cases.items():
            for estimator, standing in standings.items():
                item, ratio = standing.scored, contest.ratios[case, estimator]
                failures = len(item.answer_set.failed) + len(item.answer_set.incomplete)
                figures = (
                    item.value,
                    item.mcse,
                    len(item.scores),
                    failures,
                    item.median,
                    item.carried,
                    item.zeros,
                )
                comparison = (standing.best, standing.marked, ratio.value, *ratio.interval(), standing.more)
                partial = len(item.answer_set.answered) + len(item.answer_set.failed) < planned
                rows.append((*case, estimator, metric, *figures, *comparison, partial, standing.outcome))
    frame = pd.DataFrame(rows, columns=SUMMARY_COLUMNS).astype(
        {"level": float, "confidence": float, "more_replications": float}
    )
    return frame.assign(more_replications=-(-frame["more_replications"]).floordiv(1))


def ranking_frame(contests: Mapping[str, Contest]) -> pd.DataFrame:
    """A row for each metric and estimator, the best first."""
    rows = [
        (
            *(metric, place.estimator, place.ratio.value, *place.ratio.interval()),
            (place.worst[1] if place.worst else Ratio()).value,
            *(place.mean_rank, place.rank_error, place.times_best, place.best, place.marked, place.seconds),
            place.outcome,
        )
        for metric, contest in contests.items()
        for place in contest.places
    ]
    return pd.DataFrame(rows, columns=RANKING_COLUMNS)
