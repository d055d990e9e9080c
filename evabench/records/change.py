"""Whether annual maxima have a trend or a jump that matters, for many sites at once.

Every finding must show in the ranks, so a heavy tail does not sway it. Wet and dry decades look like a
change, so each statistic is shrunk by the persistence that is left when the change is taken out.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats

FEWEST_YEARS = 10
#: The years that a jump must have on each side.
_FEWEST_BESIDE = 3
#: Each test's nominal level. A jump is sought in every year, and persistence is measured roughly, so they are low.
_TREND_LEVEL, _JUMP_LEVEL, _SPREAD_LEVEL = 0.005, 1e-6, 0.007
#: A jump is tested on the values, since ranks hide how large it is. The ranks must agree at this level.
_RANK_LEVEL = 0.05
#: The first correlations stand in for the later ones, which are too noisy to measure. Chosen by simulation.
_LAGS, _WEIGHT = 2, 7.0
#: A smaller change, in standard deviations, moves the present by under a quarter of one from the record's middle.
_SMALLEST_CHANGE = 0.5
#: A jump has a free year, so it must beat a line by this much in twice the log-likelihood.
_PRICE_OF_YEAR = 5.0


@dataclass(frozen=True)
class Changes:
    """For each site, the `kind` of change: "trend", "jump", "spread", or "" for none.

    `size` is the line's rise over the record, or the jump's height, in the data's unit. For the spread, only its sign
    counts. `year` is the first year after the likeliest jump.
    """

    kind: NDArray[np.str_]
    size: Floats
    year: NDArray[np.int64]


def find_changes(years: NDArray[np.int64], maxima: Floats) -> Changes:
    """`maxima` has a row for each site and a column for each year, with NaN for a gap.

    The rising `years` are those of all sites, or a row for each.
    """
    maxima = np.atleast_2d(maxima)
    present = np.isfinite(maxima)
    counts = present.sum(axis=1)
    found = Changes(np.full(len(maxima), "", "U6"), np.zeros(len(maxima)), np.zeros(len(maxima), np.int64))
    # Sites with equally many years make a matrix without gaps.
    for count in np.unique(counts[counts >= FEWEST_YEARS]):
        sites = np.flatnonzero(counts == count)
        rows, columns = (own.reshape(-1, count) for own in np.nonzero(present[sites]))
        with np.errstate(divide="ignore", invalid="ignore"):
            found.kind[sites], found.size[sites], found.year[sites] = _without_gaps(
                np.broadcast_to(years, maxima.shape)[sites[rows], columns], maxima[sites[rows], columns]
            )
    return found


def _without_gaps(
    years: NDArray[np.int64], maxima: Floats
) -> tuple[NDArray[np.str_], Floats, NDArray[np.int64]]:
    count, time, scores = maxima.shape[1], _centred(years), _normal_scores(maxima)
    has_trend = _is_significant(scores, time, _TREND_LEVEL)

    # Ranks blur a jump, so the values tell it from a trend. The outermost are pulled in, lest one flood decide.
    ordered, outer = np.sort(maxima, axis=1), 1 if count < 40 else 2
    values = _centred(np.clip(maxima, ordered[:, [outer]], ordered[:, [-1 - outer]]))
    step = _best_step(values)
    has_jump = _is_significant(values, step, _JUMP_LEVEL) & _is_significant(scores, step, _RANK_LEVEL)
    has_jump &= _sides_differ(maxima, step > 0)
    (slope, off_line), (height, off_step) = _regress(values, time), _regress(values, step)
    is_step = count * np.log(off_line.var(axis=1) / off_step.var(axis=1)) > _PRICE_OF_YEAR
    size = np.where(is_step, height, slope * np.ptp(time, axis=1))
    scatter = np.where(is_step, off_step.std(axis=1), off_line.std(axis=1))
    moves = (has_trend | has_jump) & (np.abs(size) > _SMALLEST_CHANGE * scatter)

    # Not the distances from a line, which would put tied values in the order of time.
    distances = _normal_scores(np.abs(scores))
    spreads = _is_significant(distances, time, _SPREAD_LEVEL) & (scatter > 0)
    widening = _regress(distances, time)[0] * np.ptp(time, axis=1)
    spreads &= np.abs(widening) > _SMALLEST_CHANGE
    kind = np.select([moves & is_step, moves, spreads], ["jump", "trend", "spread"], "")
    first_after = years[np.arange(len(years)), (step > 0).argmax(axis=1)]
    return kind, np.where(kind == "spread", np.sign(widening), size), first_after


def _centred(rows: NDArray[np.int64] | Floats) -> Floats:
    return rows - rows.mean(axis=1, keepdims=True)


def _normal_scores(rows: Floats) -> Floats:
    """Tied values share their mean rank. SciPy's `rankdata` takes longer to import than a grid takes to test."""
    from scipy.special import ndtri

    count, order = rows.shape[1], rows.argsort(axis=1)
    places, rises = np.arange(count), np.diff(np.take_along_axis(rows, order, 1), prepend=-np.inf) > 0
    first = np.maximum.accumulate(np.where(rises, places, 0), axis=1)
    last = np.minimum.accumulate(np.where(np.roll(rises, -1, 1), places, count)[:, ::-1], axis=1)[:, ::-1]
    scores = np.empty(rows.shape)
    np.put_along_axis(scores, order, ndtri(np.arange(2, 2 * count + 1) / 2 / (count + 1))[first + last], 1)
    return _centred(scores)


def _regress(rows: Floats, pattern: Floats) -> tuple[Floats, Floats]:
    """The slopes and the residuals. Both arguments are centred."""
    slopes = (rows * pattern).sum(axis=1) / (pattern**2).sum(axis=1)
    return slopes, rows - slopes[:, None] * pattern


def _best_step(rows: Floats) -> Floats:
    """The centred step of height 1 that fits each centred row best."""
    count = rows.shape[1]
    before = np.arange(_FEWEST_BESIDE, count - _FEWEST_BESIDE + 1)
    gains = rows.cumsum(axis=1)[:, before - 1] ** 2 / (before * (count - before))
    return _centred((np.arange(count) >= before[gains.argmax(axis=1), None]).astype(float))


def _sides_differ(maxima: Floats, later: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Welch's statistic is above 3. A few wild years in a row have a high mean, but are no new level."""
    sides = later, ~later
    after, before = (maxima.mean(axis=1, where=side) for side in sides)
    variance = sum(maxima.var(axis=1, ddof=1, where=side) / side.sum(axis=1) for side in sides)
    return np.abs(after - before) > 3 * np.sqrt(variance)


def _is_significant(scores: Floats, pattern: Floats, level: float) -> NDArray[np.bool_]:
    """A two-sided t test of the slope, whose variance grows with the residuals' first correlations."""
    from scipy.special import stdtrit

    count = scores.shape[1]
    slopes, residuals = _regress(scores, pattern)
    squares = (residuals**2).sum(axis=1)
    lagged = sum((residuals[:, lag:] * residuals[:, :-lag]).sum(axis=1) for lag in range(1, _LAGS + 1))
    # A fitted line lowers each of the residuals' correlations by about 2/count.
    persistence = np.maximum(np.nan_to_num(lagged / squares) + _LAGS * 2 / count, 0)
    variance = squares / (count - 2) / (pattern**2).sum(axis=1) * (1 + _WEIGHT * persistence)
    return np.abs(slopes) > -stdtrit(count - 2, level / 2) * np.sqrt(variance)
