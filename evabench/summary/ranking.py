"""Estimators across cases, whose losses may differ by orders of magnitude: ratios and ranks."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench.interfaces import Metric
from evabench.summary.answer_sets import Case
from evabench.summary.comparison import Standing, distance, stand
from evabench.summary.judgement import GOALS, HIGHEST, Duel, Outcome, duel, is_bold, pair_level
from evabench.summary.ratios import Pairing, Ratio, by_cell, case_weights, stand_ins
from evabench.summary.scores import Scored
from evabench.summary.years import added

_BATCHES, _RESAMPLES = 40, 200
#: The most that one case adds to a pooled duel.
_MOST = 10_000


@dataclass(eq=False)
class Place:
    """One estimator across all cases."""

    estimator: str
    ratio: Ratio
    worst: tuple[Case, Ratio] | None
    mean_rank: float
    rank_error: float
    times_best: int
    marked: bool
    seconds: float
    outcome: Outcome = "unranked"
    best: bool = False
    #: The cases in which a rival has a figure, and it has none.
    unanswered: tuple[Case, ...] = ()


class Contest:
    """All the estimators under one metric. With `sources`, by scenario, each source weighs as one.

    Unless `tested`, it only orders them: every outcome is "unranked", and no mean rank has an error.
    """

    def __init__(
        self,
        scored: Sequence[Scored],
        metric: Metric,
        baseline: str,
        sources: Mapping[str, str] | None = None,
        tested: bool = True,
    ) -> None:
        self.metric, self.baseline, self.sources, self._tested = metric, baseline, sources, tested
        self._pairings: dict[tuple[str, str], Pairing] = {}
        self.estimators = list(dict.fromkeys(item.answer_set.estimator for item in scored))
        by_case: dict[Case, list[Scored]] = defaultdict(list)
        for item in scored:
            by_case[item.answer_set.case].append(item)
        self.cases: dict[Case, dict[str, Standing]] = {
            case: {s.scored.answer_set.estimator: s for s in stand(items, self.goal(case), tested)}
            for case, items in by_case.items()
        }

    def goal(self, case: Case) -> float | None:
        """The best value, or None where lower is better."""
        return {**GOALS, "nominal": case.confidence}[self.metric.best]

    def ideal(self, case: Case) -> float | None:
        """The best value, if it is a number that a plot can show."""
        return None if (goal := self.goal(case)) == HIGHEST else goal

    def oracle(self, case: Case, estimators: Iterable[str]) -> str | None:
        """The best of some estimators in hindsight. One that failed where another answered comes last."""
        standings = self.cases[case]
        keys = {
            name: (
                standings[name].marked,
                float(distance(np.array(standings[name].scored.value), self.goal(case))),
            )
            for name in estimators
            if name in standings and len(standings[name].scored.scores)
        }
        return min(keys, key=keys.__getitem__, default=None)

    @cached_property
    def ratios(self) -> dict[tuple[Case, str], Ratio]:
        """To the baseline, in each case. Here a zero stays zero."""
        return {
            (case, name): self._pairing(name, self.baseline).exact(case)
            if self._can_be_divided and len(standing.scored.scores) and self._has_scores(case, self.baseline)
            else Ratio()
            for case, standings in self.cases.items()
            for name, standing in standings.items()
        }

    @cached_property
    def has_ratios(self) -> bool:
        return any(not math.isnan(r.log) for (_, name), r in self.ratios.items() if name != self.baseline)

    def ratio(
        self,
        estimator: str,
        reference: str,
        cases: Sequence[Case] | None = None,
        monte_carlo_only: bool = False,
    ) -> Ratio:
        """The geometric mean over the cases that both answer, with stand-ins for zero and infinite figures."""
        if not self._can_be_divided:
            return Ratio()
        return self._pairing(estimator, reference).pooled(
            self.cases if cases is None else cases, monte_carlo_only
        )

    def _pairing(self, estimator: str, reference: str) -> Pairing:
        if (key := (estimator, reference)) not in self._pairings:
            self._pairings[key] = Pairing(self._pairs(*key), self._stand_ins, self.sources)
        return self._pairings[key]

    @cached_property
    def places(self) -> list[Place]:
        """From best to worst: by the geometric mean if there is one, else by the mean rank.

        The marked come last, in the order of how much they lack, so that no failure can gain a place.
        """
        errors = self._rank_errors() if self._tested else {}
        places = [self._place(name, errors.get(name, math.nan)) for name in self.estimators]
        lacking = {place.estimator: place.marked and self._lacking(place.estimator) for place in places}
        merits = self._merits(min(places, key=lambda p: (p.marked, lacking[p.estimator])).estimator)
        places.sort(
            key=lambda p: (
                p.marked,
                lacking[p.estimator],
                math.isnan(p.mean_rank),
                merits[p.estimator],
                p.mean_rank,
            )
        )
        self._judge([place for place in places if not place.marked and self._is_scored(place.estimator)])
        return places

    def _lacking(self, estimator: str) -> int:
        """How many scores it lacks that some rival has."""
        return sum(
            count - len(own.scored.scores) if (own := self.cases[case].get(estimator)) else count
            for case, count in self._scored_by_any.items()
        )

    @cached_property
    def _scored_by_any(self) -> dict[Case, int]:
        return {
            case: len(np.unique(np.concatenate([s.scored.replications for s in own.values()])))
            for case, own in self.cases.items()
        }

    def _merits(self, anchor: str) -> dict[str, float]:
        """What decides the order, before the mean rank. Less is better. `anchor` has the most answers."""
        if len(self.cases) == 1:
            return {name: s.distance for own in self.cases.values() for name, s in own.items()}
        logs = {name: self._sign * self.ratio(name, anchor).log for name in self.estimators}
        return {name: math.inf if math.isnan(log) else log for name, log in logs.items()}

    @property
    def _sign(self) -> int:
        return -1 if self.metric.best == "highest" else 1

    def _judge(self, eligible: list[Place]) -> None:
        """A single case keeps its own result. Several add up their duels."""
        if len(self.cases) == 1:
            for place in eligible:
                standing = next(iter(self.cases.values()))[place.estimator]
                place.outcome, place.best = standing.outcome, standing.best
        elif eligible and any(s.leader for own in self.cases.values() for s in own.values()):
            eligible[0].outcome = "leader"
            for rival in eligible[1:]:
                rival.outcome = self.duel(rival.estimator, eligible[0].estimator).outcome(
                    pair_level(len(eligible))
                )
            for place in eligible:
                place.best = is_bold(place.outcome, [other.outcome for other in eligible])

    def duel(self, rival: str, leader: str) -> Duel:
        """Of two estimators, over all cases."""
        duels = {case: duel(*pair, self.goal(case)) for case, pair in self._pairs(rival, leader).items()}
        duels = {case: found for case, found in duels.items() if len(found[0])}
        cells = by_cell((case, shared, own.gaps / len(duels)) for case, (shared, own) in duels.items())
        times = [
            math.exp(
                np.mean(
                    [math.log(min(max(getattr(own, name), 1 / _MOST), _MOST)) for _, own in duels.values()]
                    or [0]
                )
            )
            for name in ("figures", "scores", "cautious_scores")
        ]
        worst = max((own.cautious_scores for _, own in duels.values()), default=1.0)
        years = added(own.years and own.years.times(1 / len(duels)) for _, own in duels.values())
        gaps = np.concatenate(cells or [np.zeros(1)])
        return Duel(gaps, times[0], times[1], times[2], worst, years, list(map(len, cells)))

    def _pairs(self, first: str, second: str) -> dict[Case, tuple[Scored, Scored]]:
        return {
            case: (own[first].scored, own[second].scored)
            for case, own in self.cases.items()
            if first in own and second in own and case in self._ranked
        }

    def _has_scores(self, case: Case, estimator: str) -> bool:
        return estimator in self.cases[case] and len(self.cases[case][estimator].scored.scores) > 0

    def _is_scored(self, estimator: str) -> bool:
        return any(self._has_scores(case, estimator) for case in self.cases)

    @cached_property
    def _can_be_divided(self) -> bool:
        """Whether ratios have a meaning."""
        negative = any(s.scored.value < 0 for own in self.cases.values() for s in own.values())
        return self.metric.best in ("lowest", "highest") and not negative

    @cached_property
    def _stand_ins(self) -> dict[Case, tuple[float, float]]:
        return {case: stand_ins(s.scored for s in own.values()) for case, own in self.cases.items()}

    def _place(self, estimator: str, rank_error: float) -> Place:
        own = {case: standings[estimator] for case, standings in self.cases.items() if estimator in standings}
        seconds = np.concatenate([s.scored.answer_set.answers.seconds[:, 0] for s in own.values()])
        ranked = case_weights([case for case in own if case in self._ranked], self.sources)
        # In a partial run, an estimator may not have reached the hard cases.
        unanswered = tuple(
            case for case, names in self._with_figures.items() if names and estimator not in names
        )
        return Place(
            estimator,
            self.ratio(estimator, self.baseline) if self._is_scored(estimator) else Ratio(),
            self._worst(estimator, own),
            float(np.average([own[case].rank for case in ranked], weights=list(ranked.values())))
            if ranked
            else math.nan,
            rank_error,
            sum(standing.best for standing in own.values()),
            any(s.marked for s in own.values()) or bool(unanswered),
            float(seconds.mean()) if len(seconds) else math.nan,
            unanswered=unanswered,
        )

    def _worst(self, estimator: str, cases: Iterable[Case]) -> tuple[Case, Ratio] | None:
        """Never better than the geometric mean: a stand-in counts where the true ratio would flatter."""
        ratios = [
            (case, self.ratio(estimator, self.baseline, [case]) if self._sign * r.log == -math.inf else r)
            for case in cases
            if not math.isnan((r := self.ratios[case, estimator]).log)
        ]
        return max(ratios, key=lambda pair: self._sign * pair[1].log, default=None)

    @cached_property
    def _with_figures(self) -> dict[Case, set[str]]:
        return {
            case: {name for name, s in own.items() if not math.isnan(s.scored.value)}
            for case, own in self.cases.items()
        }

    @cached_property
    def _ranked(self) -> set[Case]:
        return {case for case, own in self.cases.items() if any(len(s.scored.scores) for s in own.values())}

    def _rank_errors(self) -> Mapping[str, float]:
        """The standard error of each mean rank, from a bootstrap of batches of replications."""
        totals: dict[tuple[str, int, str], Floats] = defaultdict(lambda: np.zeros(_RESAMPLES))
        for case, standings in self.cases.items():
            items = [standing.scored for standing in standings.values()]
            held = np.unique(np.concatenate([item.replications for item in items]))
            batches = min(_BATCHES, len(held))
            if batches > 1:
                weights = np.random.default_rng(0).multinomial(batches, [1 / batches] * batches, _RESAMPLES)
                means = np.array([_resampled_means(item, held, weights) for item in items])
                ranks = distance(means, self.goal(case)).argsort(axis=0, kind="stable").argsort(axis=0)
                for name, own in zip(standings, ranks, strict=True):
                    totals[*case[:2], name] += own
        variances: dict[str, float] = defaultdict(float)
        for (_, _, name), total in totals.items():
            variances[name] += float(total.var())
        return {name: math.sqrt(variance) / len(self._ranked) for name, variance in variances.items()}


def _resampled_means(item: Scored, held: NDArray[np.int32], weights: NDArray[np.int64]) -> Floats:
    batches = weights.shape[1]
    batch = held.searchsorted(item.replications) % batches
    with np.errstate(all="ignore"):
        return (
            weights @ np.bincount(batch, item.scores, batches) / (weights @ np.bincount(batch, None, batches))
        )
