"""Ratios of losses, and their geometric mean over cases."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evabench.summary.answer_sets import Case
from evabench.summary.judgement import shared_scores
from evabench.summary.randomisation import critical_t
from evabench.summary.scores import Scored, slope
from evabench.summary.years import added, for_comparison, with_years

Floats = NDArray[np.float64]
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


def pooled_ratio(
    pairs: Mapping[Case, tuple[Scored, Scored]],
    limits: Mapping[Case, tuple[float, float]],
    sources: Mapping[str, str] | None = None,
    monte_carlo_only: bool = False,
) -> Ratio:
    """The geometric mean of first over second, in the cases where both have a figure.

    Each case is taken on its shared replications, and `limits` has its stand-ins. For `sources`, see `case_weights`.
    """
    logs, influences, years = {}, [], []
    for case, pair in pairs.items():
        shared, *scores = shared_scores(*pair)
        if not len(shared):
            scores = [item.scores for item in pair]
        (top, of_top, top_slope), (bottom, of_bottom, bottom_slope) = (
            _log_value(item, own, limits[case]) for item, own in zip(pair, scores, strict=True)
        )
        if not (math.isnan(top) or math.isnan(bottom)):
            logs[case] = 0.0 if top == bottom else top - bottom
            if len(shared):
                influences.append((case, shared, of_top - of_bottom))
            for item, factor in zip(pair, (top_slope, -bottom_slope), strict=True):
                if item.years and not monte_carlo_only:
                    years.append((case, item.years.times(factor)))
    if not logs:
        return Ratio()
    weights = case_weights(logs, sources)
    log = sum(weights[case] * own for case, own in logs.items()) / (size := sum(weights.values()))
    if not (cells := by_cell((case, shared, own * weights[case]) for case, shared, own in influences)):
        return Ratio(log, cases=len(logs))
    variances = np.array([np.sum(cell**2) for cell in cells])
    freedoms = np.array([max(len(cell) - 1, 1) for cell in cells])
    if years:
        # With one replication, the years' error includes that of its split.
        variances = np.nan_to_num(variances)
    # Satterthwaite's degrees of freedom for a sum of variances.
    total = float(variances.sum())
    freedom = float(1 / np.sum((variances / total) ** 2 / freedoms) if total > 0 else freedoms.min())
    of_years = for_comparison(added(own.times(weights[case]) for case, own in years))
    total, freedom = with_years(total, freedom, of_years)
    return Ratio(log, math.sqrt(total) / size, freedom, len(logs))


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
        replications, values = map(np.concatenate, zip(*own, strict=True))
        sums.append(np.bincount(replications, values).astype(float)[np.bincount(replications) > 0])
    return sums


def _log_value(item: Scored, scores: Floats, limits: tuple[float, float]) -> tuple[float, Floats, float]:
    """The logarithm of a figure, each replication's share of its error (the delta method), and its slope."""
    none = np.full(
        len(scores), 0.0 if len(scores) > 1 or (item.years and item.years.is_forward) else math.nan
    )
    if not len(scores):
        return math.nan, none, 0.0
    mean = float(scores.mean())
    value = item.finish(max(mean, 0.0) if item.raw is not None else mean)
    if not 0 < value < math.inf:
        return {0: limits[0], math.inf: limits[1]}.get(value, math.nan), none, 0.0
    steepness = slope(item.finish, mean)
    if len(scores) < 2:
        return math.log(value), none, steepness / value
    shares = (scores - mean) / value * steepness
    return math.log(value), shares / math.sqrt(len(scores) * (len(scores) - 1)), steepness / value


def _exp(log: float) -> float:
    return math.inf if log > 709 else math.exp(log)
