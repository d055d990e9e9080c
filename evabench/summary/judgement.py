"""The one comparison behind the bold type, the ranking and the verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench.summary.randomisation import critical_t, p_value
from evabench.summary.scores import Scored
from evabench.summary.years import Years, added, for_comparison, with_years

Outcome = Literal["leader", "equal", "tied", "wild", "worse", "unranked"]

#: Among equal estimators, the chance that the test declares any worse than another.
FALSE_WINNER_RATE = 0.05
#: A difference below this share of the leader's figure is too small to matter.
NEGLIGIBLE = 0.002
#: A rival is no tie at this many times the leader's figure, or its mean score, or its mean score in any one case.
WILD_FIGURE, WILD_SCORE, WILD_CASE = 5, 10, 100
#: At this many times the leader's mean score it is worse, even if one replication did it.
ABSURD = 20
#: Among many estimators, the corrected level is out of reach of a few replications. So a large difference has a
#: level of its own: one for a rival at `CLEAR_FIGURE` times the leader's figure, and one for a wild rival.
CLEAR_FIGURE, CLEAR_LEVEL, WILD_LEVEL = 2, 0.001, FALSE_WINNER_RATE / 2
#: The goal of a metric that is best when highest.
HIGHEST = math.inf
#: The best value of a metric, by its `best`. None is the lowest.
GOALS: dict[str, float | None] = {"lowest": None, "highest": HIGHEST, "zero": 0.0, "one": 1.0}


@dataclass(frozen=True)
class Duel:
    """A rival against the leader, in one case or in all.

    `gaps` says by how much the rival is worse in each replication, as a share of the two scores' mean size.
    `figures` is the rival's figure over the leader's, and `scores` the same before a final step such as a root.
    """

    gaps: Floats
    figures: float = 1.0
    scores: float = 1.0
    #: `scores`, with one typical score added to the leader's total, so that a total of zero proves nothing.
    cautious_scores: float = 1.0
    worst_case: float = 1.0
    #: For archives: the error that their years leave in the sum of `gaps`, and how many gaps each cell has.
    years: Years | None = None
    cell_sizes: Sequence[int] = ()

    def outcome(self, level: float) -> Outcome:
        if self.cautious_scores >= ABSURD or self.is_significant(level):
            return "worse"
        if self._is_wild:
            return "wild"
        gap, error = float(self.gaps.sum()), math.sqrt(len(self.gaps) * self.gaps.var())
        if self.years:
            error = self._error_with_years[0]
        return "equal" if abs(gap) + 2 * error <= NEGLIGIBLE else "tied"

    def is_significant(self, level: float) -> bool:
        """Whether the test finds the rival worse."""
        level = max(level, WILD_LEVEL * self._is_wild, CLEAR_LEVEL * (self.figures >= CLEAR_FIGURE))
        if self.years:
            error, freedom = self._error_with_years
            margin = critical_t(level, freedom) * error
            return bool(self.gaps.sum() > NEGLIGIBLE and self.gaps.sum() > margin)
        return bool(self.gaps.sum() > NEGLIGIBLE and p_value(self.gaps, level) <= level)

    @property
    def _error_with_years(self) -> tuple[float, float]:
        """That of the sum of the gaps, with its degrees of freedom. Replications share years, so no sign is free."""
        cells = [own for own in np.split(self.gaps, np.cumsum(self.cell_sizes, dtype=int)) if len(own) > 1]
        noise = sum(len(own) * float(own.var(ddof=1)) for own in cells)
        variance, freedom = with_years(noise, sum(len(own) - 1 for own in cells), for_comparison(self.years))
        return math.sqrt(variance), freedom

    @property
    def _is_wild(self) -> bool:
        return self.figures >= WILD_FIGURE or self.scores >= WILD_SCORE or self.worst_case >= WILD_CASE


def pair_level(estimators: int) -> float:
    """The level of one one-sided test. The data picks the leader, so every ordered pair counts (Bonferroni)."""
    return FALSE_WINNER_RATE / max(estimators * (estimators - 1), 2)


def is_bold(outcome: Outcome, outcomes: Sequence[Outcome]) -> bool:
    """A leader that would be bold alone has shown too little if most of its rivals are too wild to judge."""
    if outcome == "leader":
        return "tied" in outcomes or "equal" in outcomes or outcomes.count("wild") <= outcomes.count("worse")
    return outcome in ("equal", "tied")


def duel(rival: Scored, leader: Scored, goal: float | None) -> tuple[NDArray[np.int32], Duel]:
    """The replications that both have, and the duel on them. `goal` is None where lower is better."""
    shared, theirs, ours = shared_scores(rival, leader)
    if not len(shared):
        return shared, Duel(np.empty(0))
    if not (np.isfinite(theirs).all() and np.isfinite(ours).all()):
        infinite = math.inf if np.isfinite(ours).all() else 1.0
        return shared, Duel(np.zeros(len(shared)), infinite, infinite, infinite)
    if goal == HIGHEST:
        # The rival falls short of the leader by as much as the leader would exceed it in a loss.
        return duel(leader, rival, None)
    sides = 1.0, 1.0
    if goal is not None:
        sides = math.copysign(1, theirs.mean() - goal), math.copysign(1, ours.mean() - goal)
        theirs, ours = sides[0] * (theirs - goal), sides[1] * (ours - goal)
    # Swapping labels leaves this size as it is, so the test stays exact.
    size = float(np.abs(theirs).sum() / 2 + np.abs(ours).sum() / 2) or 1.0
    # Two routes to one answer differ by rounding alone.
    gaps = np.where(np.abs(theirs - ours) <= 1e-10 * np.abs(ours), 0, theirs - ours) / size
    if rival.raw is not None and leader.raw is not None:
        own = [
            side * (s.raw[np.isin(s.replications, shared)] - (goal or 0))
            for s, side in zip((rival, leader), sides, strict=True)
            if s.raw is not None
        ]
        gaps = _median_gaps(own[0], own[1], abs(float(gaps.sum())))
    years = added(
        item.years and item.years.times(sign * len(shared) / size)
        for item, sign in ((rival, sides[0]), (leader, -sides[1]))
    )
    their_mean, our_mean = float(theirs.mean()), float(ours.mean())
    if goal is not None:
        # A bias near zero is within noise of it. A coverage is bounded, and cannot be wild.
        allowed = our_mean + 2 * float(ours.std()) / math.sqrt(len(ours))
        times = _over(their_mean, allowed) if goal == 0 else 1.0
        return shared, Duel(gaps, times, times, times if allowed else 1.0, years=years)
    if min(their_mean, our_mean) < 0:
        return shared, Duel(gaps, years=years)
    both = np.abs(np.append(theirs, ours))
    typical = float(np.median(both[both > 0])) if both.any() else 0.0
    return shared, Duel(
        gaps,
        _over(rival.finish(their_mean), leader.finish(our_mean)),
        _over(their_mean, our_mean),
        _over(their_mean, our_mean + typical / len(ours)),
        years=years,
    )


def shared_scores(first: Scored, second: Scored) -> tuple[NDArray[np.int32], Floats, Floats]:
    """The replications that both have, and each one's scores on them."""
    if np.array_equal(first.replications, second.replications):
        return first.replications, first.scores, second.scores
    shared, ours, theirs = np.intersect1d(first.replications, second.replications, True, return_indices=True)
    return shared, first.scores[ours], second.scores[theirs]


def _median_gaps(theirs: Floats, ours: Floats, distance: float) -> Floats:
    """Which of each pair lies above the pooled median. The gaps add up to the distance between the medians."""
    middle = np.median(np.append(theirs, ours))
    steps = (theirs > middle) - (ours > middle).astype(float)
    return steps * distance / max(abs(steps.sum()), 1)


def _over(top: float, bottom: float) -> float:
    if bottom > 0:
        return top / bottom
    return math.inf if top > 0 and bottom == 0 else 1.0
