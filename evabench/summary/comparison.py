"""Which estimators are best in one case, by paired comparisons with the leader."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench.summary.judgement import HIGHEST, Outcome, duel, is_bold, pair_level
from evabench.summary.randomisation import critical_t
from evabench.summary.scores import Scored, standard_error

#: The normal quantile of 80%: the power with which further replications should settle a comparison.
_POWER = 0.8416


@dataclass(eq=False)
class Standing:
    """One estimator among its rivals in one case."""

    scored: Scored
    #: It has no score for a replication on which a rival has one, so it cannot be best.
    marked: bool
    rank: float
    #: The distance from the best possible, on the replications that all unmarked estimators have.
    distance: float = math.inf
    outcome: Outcome = "unranked"
    best: bool = False
    #: The further replications that would tell it from the leader, if the gap is real. None if not open.
    more: float | None = None

    @property
    def leader(self) -> bool:
        return self.outcome == "leader"


def stand(items: Sequence[Scored], goal: float | None, tested: bool = True) -> list[Standing]:
    """Compare the estimators of one case. `goal` is the best value, or None where lower is better."""
    size = 1 + max(int(item.replications.max(initial=0)) for item in items)
    scores, present = np.zeros((len(items), size)), np.zeros((len(items), size), dtype=bool)
    for row, item in enumerate(items):
        scores[row, item.replications], present[row, item.replications] = item.scores, True
    answered = np.flatnonzero(present.any(axis=0))
    standings = [
        Standing(item, _is_marked(item, answered), float(rank))
        for item, rank in zip(items, _ranks(scores, present, goal), strict=True)
    ]
    eligible = [i for i, s in enumerate(standings) if not s.marked and math.isfinite(s.scored.value)]
    common = present[eligible].all(axis=0)
    for row, standing in enumerate(standings):
        own = common if row in eligible and common.any() else present[row]
        with np.errstate(all="ignore"):
            standing.distance = float(distance(scores[row, own].sum() / own.sum(), goal))
    fewest = 1 if any(item.years for item in items) else 2
    if not tested or len(items) < 2 or not eligible or common.sum() < fewest:
        return standings
    leader, level = min((standings[i] for i in eligible), key=lambda s: s.distance), pair_level(len(eligible))
    leader.outcome = "leader"
    for rival in standings:
        if rival is not leader and not rival.marked and not math.isnan(rival.scored.value):
            fought = duel(rival.scored, leader.scored, goal)[1]
            rival.outcome = fought.outcome(level)
            # No number of replications settles what an archive's years leave open.
            if rival.outcome == "tied" and not fought.years:
                rival.more = _more_replications(fought.gaps, level)
    outcomes = [standing.outcome for standing in standings]
    for standing in standings:
        standing.best = is_bold(standing.outcome, outcomes)
    return standings


def distance(means: Floats, goal: float | None) -> Floats:
    """How far from the best possible. What could not be scored is furthest."""
    gaps = means if goal is None else -means if goal == HIGHEST else np.abs(means - goal)
    return np.where(np.isnan(means), np.inf, gaps)


def _is_marked(item: Scored, answered_by_any: NDArray[np.int64]) -> bool:
    if len(item.answer_set.incomplete) and len(item.replications):
        return True
    tried = np.concatenate([item.answer_set.answered, item.answer_set.failed])
    if len(tried) == len(item.replications):
        return False
    return bool(np.isin(np.setdiff1d(tried, item.replications), answered_by_any).any())


def _ranks(scores: Floats, present: NDArray[np.bool_], goal: float | None) -> Floats:
    """One plus the rivals that do better on the replications shared with each; a tie counts a half."""
    weights, finite = present.astype(float), np.isfinite(scores)
    with np.errstate(all="ignore"):
        means = np.where(finite, scores, 0) @ weights.T / (weights @ weights.T)
    distances = np.where(~finite @ weights.T > 0, np.inf, distance(means, goal))
    tied = np.isclose(distances, distances.T, rtol=1e-12, atol=0)
    losses = np.where(tied, 0.5, distances > distances.T)
    absent = ~present.any(axis=1)
    losses[np.ix_(absent, ~absent)], losses[np.ix_(~absent, absent)] = 1, 0
    return 0.5 + losses.sum(axis=1)


def _more_replications(gaps: Floats, level: float) -> float:
    if not gaps.mean():
        return math.inf
    spread = standard_error(gaps) * math.sqrt(len(gaps)) / gaps.mean()
    needed = (critical_t(level, 10**6) + _POWER) ** 2 * spread * spread
    # A small sample also pays for not knowing its variance (Guenther's correction).
    return max(needed + critical_t(level, 10**6) ** 2 / 2, -math.log2(level) + 1, len(gaps) + 1) - len(gaps)
