"""How much the held-out residuals still depend on the covariates.

The members can all miss the same effect, and then their spread says nothing of it. So each row is allowed its own
power 1 + ε of the fitted chance of exceedance, and the spread of ε is estimated on grids over pairs of covariates.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats

#: A grid cuts each of its two covariates into this many classes of equal size.
CLASSES = (2, 4, 8)
#: With fewer exceedances in a cell, on average, the statistic is far from its χ² distribution.
FEWEST_IN_CELL = 5
#: The pairs are taken from this many covariates, which show most on their own. This bounds the time.
MOST_PAIRED = 30
#: A misfit that adds this much to the χ² statistic stays hidden in its noise.
HIDDEN = 2
#: A warning needs a misfit that is this unlikely by chance, and this large.
SIGNIFICANCE, LARGE = 0.001, 0.1
#: With this many exceedances, the tail itself shows a misfit as large as that on `ring`.
ENOUGH_EXCEEDANCES = 250


@dataclass(frozen=True)
class Misfit:
    """The estimate is of first order in ε, so it is too small for a large misfit."""

    #: The standard deviation of ε over the rows.
    spread: float
    #: The size of a misfit that so few rows would not show.
    hidden: float
    #: Of the hypothesis ε = 0.
    p_value: float

    @classmethod
    def of(cls, matrix: Floats, residuals: Floats, rate: float) -> "Misfit":
        """From the grid that shows most, less what the best of so many grids shows by chance."""
        scores = _scores(residuals, rate)
        information = float(np.sum(scores**2))
        if not information:
            return cls(0.0, 0.0, 1.0)
        excess, p_value = _test_on_grids(matrix, scores, rate * len(scores))
        return cls(float(np.sqrt(excess / information)), float(np.sqrt(HIDDEN / information)), p_value)

    def doubt(self) -> str | None:
        """The warning for a clear and large misfit, or None."""
        if self.p_value > SIGNIFICANCE or self.spread < LARGE:
            return None
        return (
            "The model misses part of the covariates' effect: some kinds of row exceed their held-out quantiles far "
            "more often than others. The intervals are widened for this, but can still miss for such rows. Compare "
            "with gbex, or add a covariate that combines others."
        )


def spread_doubt(matrix: Floats, residuals: Floats, rate: float) -> str | None:
    """With too few exceedances to show a misfit, the warning that the spread of all residuals shows one.

    With more, the tail speaks for itself: the model says nothing of the body, which may well differ from it.
    """
    if rate * len(residuals) >= ENOUGH_EXCEEDANCES:
        return None
    ordered = np.sort(residuals)
    below, above = ordered.searchsorted(residuals, "right"), len(ordered) - ordered.searchsorted(residuals)
    # Large at both ends of the residuals.
    scores = -np.log(np.minimum(below, above))
    if not np.ptp(scores):
        return None
    _, p_value = _test_on_grids(matrix, scores - scores.mean(), len(scores))
    if p_value > SIGNIFICANCE:
        return None
    return (
        "The model misses part of the covariates' effect on the spread of the response, and there are too few rows "
        "to tell whether the tail follows it. If it does, the intervals are too short. Use more rows or fewer "
        "covariates, or add a covariate that combines others."
    )


def _scores(residuals: Floats, rate: float) -> Floats:
    """The likelihood's slope in ε, up to its sign. Outside the top share `rate`, all rows count alike."""
    chances = 1 - np.searchsorted(np.sort(residuals), residuals) / len(residuals)
    scores = np.where(chances <= rate, -np.log(chances) - 1, rate * np.log(rate) / (1 - rate))
    return scores - scores.mean() if np.ptp(scores) else np.zeros(len(scores))


def _test_on_grids(matrix: Floats, scores: Floats, telling_rows: float) -> tuple[float, float]:
    """For centred scores, the best grid's χ² above what chance gives the best of so many, and its p-value."""
    from scipy.special import chdtrc, chdtri

    sizes = [size for size in CLASSES if size**2 * FEWEST_IN_CELL <= telling_rows]
    if not sizes:
        return 0.0, 1.0
    statistics, freedom = np.hstack([_grids(matrix, scores / scores.std(), size) for size in sizes])
    excess = np.max(statistics - chdtri(freedom, 0.5 / len(statistics)))
    p_value = len(statistics) * chdtrc(freedom, statistics).min()
    return max(float(excess), 0.0), min(float(p_value), 1.0)


def _grids(matrix: Floats, scores: Floats, size: int) -> Floats:
    """The χ² statistics, and their degrees of freedom, of each covariate and of the pairs."""
    classes = [_classes(column, size) for column in matrix.T]
    singles = [_statistic(own, scores, size) for own in classes]
    telling = np.argsort([-statistic for statistic, _ in singles], kind="stable")[:MOST_PAIRED]
    pairs = [_statistic(classes[a] * size + classes[b], scores, size**2) for a, b in combinations(telling, 2)]
    return np.array(singles + pairs).T


def _classes(column: Floats, size: int) -> NDArray[np.int64]:
    """Tied values take their middle class, which keeps a rare value apart at either end."""
    cuts = np.quantile(column, np.arange(1, size) / size)
    return (np.searchsorted(cuts, column) + np.searchsorted(cuts, column, "right")) // 2


def _statistic(cells: NDArray[np.int64], scores: Floats, possible: int) -> tuple[float, int]:
    counts, sums = np.bincount(cells), np.bincount(cells, scores)
    # One large score in a nearly empty cell must not pass for a misfit.
    floored = np.maximum(counts, len(scores) / possible / 2)
    return float(np.sum(sums**2 / floored)), max(int(np.count_nonzero(counts)) - 1, 1)
