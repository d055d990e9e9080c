"""Ratios of losses, and their geometric mean over cases."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench.summary.answer_sets import Case
from evabench.summary.judgement import shared_scores
from evabench.summary.randomisation import critical_t
from evabench.summary.scores import Scored, slope
from evabench.summary.years import Years, added, for_comparison, with_years

Parts = Iterable[tuple[Case, NDArray[np.int32], Floats]]

#: A zero counts as this many times less than its case's least positive figure, and an infinite
#: figure as this many times more than the largest finite one. So no case drops out, and none decides alone.
BEYOND = 100


@dataclass(frozen=True)
class Ratio:
    """A ratio of losses, or a geometric mean of some, with the standard error of its logarithm."""

    log: float = math.nan
    error: float = math.nan
    degrees_of_freedom: float = 0
    cases: int = 0

    @property
    def value(self) -> float:
        return _exp(self.log)

    def interval(self, level: float = 0.025) -> tuple[float, float]:
        """With the probability `level` beyond each end."""
        margin = critical_t(level, self.degrees_of_freedom) * self.error
        return _exp(self.log - margin), _exp(self.log + margin)


def stand_ins(items: Iterable[Scored]) -> tuple[float, float]:
    """The logarithms that stand in for a zero and for an infinite figure in one case."""
    logs = [math.log(item.value) for item in items if 0 < item.value < math.inf] or [0.0]
    return min(logs) - math.log(BEYOND), max(logs) + math.log(BEYOND)


class _Term(NamedTuple):
    """What one case adds to a geometric mean."""

    log: float
    #: Without the stand-ins.
    exact_log: float
    shared: NDArray[np.int32]
    #: Each shared replication's part of the error of `log`.
    influence: Floats
    years: list[Years]


class Pairing:
    """The ratio of one estimator to another, in any choice of cases. Each case and cell is worked out once.

    A case is taken on its shared replications, and `limits` has its stand-ins. For `sources`, see `case_weights`.
    """

    def __init__(
        self,
        pairs: Mapping[Case, tuple[Scored, Scored]],
        limits: Mapping[Case, tuple[float, float]],
        sources: Mapping[str, str] | None,
    ) -> None:
        terms = {case: _term(*pair, limits[case]) for case, pair in pairs.items()}
        self._terms, self._sources = {case: term for case, term in terms.items() if term}, sources
        self._pooled: dict[tuple[tuple[Case, ...], bool], Ratio] = {}
        self._cells: dict[tuple[tuple[Case, float], ...], tuple[float, int]] = {}

    def exact(self, case: Case) -> Ratio:
        """In one case, where a zero stays zero."""
        return (
            replace(self.pooled([case]), log=term.exact_log) if (term := self._terms.get(case)) else Ratio()
        )

    def pooled(self, cases: Iterable[Case], monte_carlo_only: bool = False) -> Ratio:
        """The geometric mean over those of the cases in which both have a figure."""
        if (found := self._pooled.get(key := (tuple(cases), monte_carlo_only))) is None:
            found = self._pooled[key] = self._pool(*key)
        return found

    def _pool(self, cases: Iterable[Case], monte_carlo_only: bool) -> Ratio:
        if not (terms := {case: term for case in cases if (term := self._terms.get(case))}):
            return Ratio()
        weights = case_weights(terms, self._sources)
        log = sum(weights[case] * term.log for case, term in terms.items()) / (size := sum(weights.values()))
        cells, years = defaultdict(list), []
        for case, term in terms.items():
            if len(term.shared):
                cells[case[:2]].append((case, weights[case]))
            if term.years and not monte_carlo_only:
                years += [own.times(weights[case]) for own in term.years]
        if not cells:
            return Ratio(log, cases=len(terms))
        variances, freedoms = np.array([self._cell(tuple(own)) for own in cells.values()]).T
        if years:
            # With one replication, the years' error includes that of its split.
            variances = np.nan_to_num(variances)
        # Satterthwaite's degrees of freedom for a sum of variances.
        total = float(variances.sum())
        freedom = float(1 / ((variances / total) ** 2 / freedoms).sum() if total > 0 else freedoms.min())
        total, freedom = with_years(total, freedom, for_comparison(added(years)))
        return Ratio(log, math.sqrt(total) / size, freedom, len(terms))

    def _cell(self, weighted: tuple[tuple[Case, float], ...]) -> tuple[float, int]:
        """The variance that some cases of one cell add, and its degrees of freedom."""
        if (found := self._cells.get(weighted)) is None:
            (sums,) = by_cell(
                (case, self._terms[case].shared, self._terms[case].influence * weight)
                for case, weight in weighted
            )
            found = self._cells[weighted] = float((sums**2).sum()), max(len(sums) - 1, 1)
        return found


def case_weights(cases: Collection[Case], sources: Mapping[str, str] | None) -> dict[Case, float]:
    """Each case weighs as one. Where the scenarios have `sources`, each source does."""
    if sources is None:
        return dict.fromkeys(cases, 1.0)
    counts = Counter(sources[case.scenario] for case in cases)
    return {case: 1 / counts[sources[case.scenario]] for case in cases}


def by_cell(parts: Parts) -> list[Floats]:
    """Each replication's sum over the targets of its cell: they share their data set, so it is one unit."""
    cells: dict[tuple[str, int], list[tuple[NDArray[np.int32], Floats]]] = defaultdict(list)
    for case, replications, values in parts:
        cells[case[:2]].append((replications, values))
    sums: list[Floats] = []
    for own in cells.values():
        if len(own) == 1:
            sums.append(own[0][1])
            continue
        replications, values = map(np.concatenate, zip(*own, strict=True))
        sums.append(np.bincount(replications, values).astype(float)[np.bincount(replications) > 0])
    return sums


def _term(first: Scored, second: Scored, limits: tuple[float, float]) -> _Term | None:
    """None unless both have a figure."""
    shared, *scores = shared_scores(first, second)
    if not len(shared):
        scores = [first.scores, second.scores]
    top, of_top, top_slope = _log_value(first, scores[0])
    bottom, of_bottom, bottom_slope = _log_value(second, scores[1])
    if math.isnan(top) or math.isnan(bottom):
        return None
    stand_in = {-math.inf: limits[0], math.inf: limits[1]}
    return _Term(
        stand_in.get(top, top) - stand_in.get(bottom, bottom),
        0.0 if top == bottom else top - bottom,
        shared,
        of_top - of_bottom if len(shared) else np.empty(0),
        [own.times(by) for own, by in ((first.years, top_slope), (second.years, -bottom_slope)) if own],
    )


def _log_value(item: Scored, scores: Floats) -> tuple[float, Floats, float]:
    """The logarithm of a figure, each replication's share of its error (the delta method), and its slope."""
    none = np.full(
        len(scores), 0.0 if len(scores) > 1 or (item.years and item.years.is_forward) else math.nan
    )
    if not len(scores):
        return math.nan, none, 0.0
    mean = float(scores.sum()) / len(scores)
    value = item.finish(max(mean, 0.0) if item.raw is not None else mean)
    if not 0 < value < math.inf:
        return {0: -math.inf, math.inf: math.inf}.get(value, math.nan), none, 0.0
    steepness = slope(item.finish, mean)
    if len(scores) < 2:
        return math.log(value), none, steepness / value
    shares = (scores - mean) / value * steepness
    return math.log(value), shares / math.sqrt(len(scores) * (len(scores) - 1)), steepness / value


def _exp(log: float) -> float:
    return math.inf if log > 709 else math.exp(log)
