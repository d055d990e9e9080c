"""A sample, sorted only as far down as a question needs."""

import math
from bisect import bisect_left
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt import checks
from evabench.evt.arrays import Floats

_PILOT_SIZE = 256


class OrderStatistics:
    """A copy of a sample that sorts only as many of its largest values as are asked for.

    Parameters
    ----------
    y : array_like
        The sample.

    Attributes
    ----------
    n : int
        The size of the sample.

    Raises
    ------
    ValueError
        If the sample is empty, is not a vector, or has a value that is not finite.

    Examples
    --------
    >>> OrderStatistics([3, 1, 4, 1, 5]).largest(2).tolist()
    [4.0, 5.0]
    """

    def __init__(self, y: ArrayLike) -> None:
        self._values = checks.finite_vector(y, "The sample")
        self._sorted_top = self._values[:0]
        self.n = len(self._values)

    def sort(self) -> Self:
        """Sort the whole sample now, so that no later question sorts again."""
        self._top(self.n)
        return self

    def nth_largest(self, rank: int) -> float:
        """Return one order statistic.

        Parameters
        ----------
        rank : int
            1 is the maximum, and n is the minimum.
        """
        if not 1 <= rank <= self.n:
            raise ValueError(f"rank must be from 1 to {self.n}, got {rank}.")
        return float(self._top(rank).item(-rank))

    def largest(self, count: int) -> Floats:
        """Return the largest values, in increasing order.

        Parameters
        ----------
        count : int
            How many. A smaller sample is returned whole.
        """
        if count < 0:
            raise ValueError(f"count must be at least 0, got {count}.")
        return self._top(count)[max(len(self._sorted_top) - count, 0) :].copy()

    def exceedances(self, threshold: float, fewest: int = 0) -> Floats:
        """Return the values that are strictly above a threshold, in increasing order.

        Parameters
        ----------
        threshold : float
            The threshold.
        fewest : int, default 0
            With fewer values than this, raise a `ValueError` that explains the shortage.
        """
        top = self._sorted_top
        if len(top) and top[0] <= threshold:
            above = top[top.searchsorted(threshold, "right") :].copy()
        else:
            above = np.sort(self._values[self._values > threshold])
        if len(above) < fewest:
            raise ValueError(self._explain_shortage(threshold, len(above), fewest))
        return above

    def quantile(self, level: float) -> float:
        """Return the empirical quantile, with the linear interpolation that NumPy and R use by default.

        Parameters
        ----------
        level : float
            The probability of a value at or below the quantile, such as 0.999.
        """
        position = (self.n - 1) * checks.probability(level, "level")
        depth = self.n - int(position)
        top = self._top(depth)
        below, above = top.item(-depth), top.item(-max(depth - 1, 1))
        return min(below + (position % 1) * (above - below), above)

    def expectile(self, level: float) -> float:
        """Return the e at which `level` times the sum of (y − e)₊ is 1 − `level` times the sum of (e − y)₊.

        Parameters
        ----------
        level : float
            The weight of the values above the expectile, such as 0.999. At 0.5 it is the mean.
        """
        level, values = checks.probability(level, "level"), self._top(self.n)
        middle = values.item(self.n // 2)
        heights, count = values - middle, np.arange(1, self.n + 1)
        below, above = heights.cumsum(), np.append(heights[:0:-1].cumsum()[::-1], 0)
        # Each split of the sample gives a weighted mean, and the expectile is the most extreme of them.
        means = (level * above + (1 - level) * below) / (level * (self.n - count) + (1 - level) * count)
        return float(middle + (means.max() if level > 0.5 else means.min()))

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """Return two order statistics, each on the wrong side with probability at most (1 - confidence) / 2.

        Parameters
        ----------
        level : float
            The probability of a value at or below the quantile, such as 0.999.
        confidence : float, default 0.95
            The probability with which the interval should cover the truth.

        Raises
        ------
        ValueError
            If the sample is too small for this level.
        """
        from scipy.special import bdtr

        level = checks.probability(level, "level")
        miss = (1 - checks.probability(confidence, "confidence")) / 2
        # The number of observations below the true quantile is binomial.
        counts = range(self.n + 1)
        lower = bisect_left(counts, miss, key=lambda count: bdtr(count, self.n, level))
        upper = bisect_left(counts, 1 - miss, key=lambda count: bdtr(count, self.n, level)) + 1
        if lower < 1 or upper > self.n:
            needed = math.ceil(math.log(miss) / math.log1p(-min(level, 1 - level)))
            raise ValueError(
                f"No two order statistics bound the {level:.10g} quantile with confidence {confidence:g}: "
                f"that takes {needed} observations, and there are {self.n}."
            )
        top = self._top(self.n - lower + 1)
        return top.item(lower - 1 - self.n), top.item(upper - 1 - self.n)

    def _top(self, count: int) -> Floats:
        """At least the `count` largest values, sorted."""
        if len(self._sorted_top) < min(count, self.n):
            top = self._candidates(count)
            top.sort()
            self._sorted_top = top
        return self._sorted_top

    def _candidates(self, count: int) -> Floats:
        # Filtering at a cut read from a small pilot sample is several times quicker than np.partition.
        stride = self.n // _PILOT_SIZE
        if stride > 1 and count < self.n // 2:
            pilot = self._values[::stride].copy()
            pilot.sort()
            expected = count / stride
            cut = pilot[-int(expected + 2 * math.sqrt(expected) + 2)]
            candidates = self._values.compress(self._values >= cut)
            if len(candidates) >= count:
                return candidates
            return self._candidates(2 * count + stride)
        return self._values.copy()

    def _explain_shortage(self, threshold: float, count: int, fewest: int) -> str:
        maximum = self._values.max()
        if self.n > 1 and self._values.min() == maximum:
            return f"The sample is constant (every value is {maximum:g}), so it has no tail to fit."
        if count == 0:
            return f"The threshold {threshold:g} is not below the sample's maximum, {maximum:g}. Lower it."
        return (
            f"Too few exceedances: {count} of {self.n} observations are above the threshold {threshold:g}, "
            f"and the fit needs {fewest}. Lower the threshold or use more data."
        )
