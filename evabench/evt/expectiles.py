"""The expectile of a distribution that is known by its quantile function alone."""

import math
from collections.abc import Callable
from functools import cache

from evabench.evt import checks

#: The quantiles are integrated up to the probability 2^-DEPTH in each tail, in steps of this many halvings.
DEPTH, STEP = 36, 4
TOLERANCE = 1e-4


def expectile_from_quantiles(quantile: Callable[[float], float], level: float) -> float:
    """The e with level·E(Y − e)₊ = (1 − level)·E(e − Y)₊. Raises `ValueError` unless the mean is finite.

    It is the mean of the quantiles, with the weight `level` for those above e and 1 − `level` for the others.
    """
    from scipy.integrate import quad
    from scipy.optimize import brentq

    level, median = checks.probability(level, "level"), quantile(0.5)

    @cache
    def height(position: float) -> float:
        """The quantile less the median, where the tail on the side of `position` has the share 2^-|position| / 2."""
        share = _share(position)
        return float(quantile(1 - share if position > 0 else share)) - median

    knots = [0, *range(STEP - 1, DEPTH, STEP)]
    spread = max((height(knot) - height(-knot)) * _share(knot) for knot in knots)
    if not math.isfinite(spread):
        raise ValueError("Its quantiles far in the tails are not finite, so it has no expectile.")
    if spread == 0:
        return float(median)
    precision = 1e-8 * spread * min(level, 1 - level)

    @cache
    def beyond(position: float, side: int, last: int = knots[-1]) -> float:
        """The integral of the heights from `position` ≥ 0 to the end of one tail."""
        if position >= last:
            return side * _far_mass(lambda at: side * height(side * at), last, 1e-9 * spread)
        knot = next(knot for knot in knots if knot > position)
        piece = quad(
            lambda at: height(side * at) * _share(at),
            position,
            knot,
            epsabs=precision,
            epsrel=1e-7,
            full_output=1,
        )
        return math.log(2) * piece[0] + beyond(knot, side, last)

    def weighted_mean(position: float, last: int = knots[-1]) -> float:
        side = 1 if position > 0 else -1
        outer, inner = (level, 1 - level)[::side]
        total = beyond(0, 1, last) + beyond(0, -1, last)
        mass, share = beyond(abs(position), side, last), _share(position)
        return (outer * mass + inner * (total - mass)) / (outer * share + inner * (1 - share))

    def gap(position: float) -> float:
        return height(position) - weighted_mean(position)

    end = knots[-2]
    if gap(-end) > 0 or gap(end) < 0:
        raise ValueError(f"The level {level:.15g} is too extreme for its expectile to be computed.")
    position = brentq(gap, -end, end, xtol=1e-7)
    answer = weighted_mean(position)
    if abs(weighted_mean(position, end) - answer) > TOLERANCE * (abs(answer) + spread):
        raise ValueError(_NO_MEAN)
    return float(median + answer)


_NO_MEAN = (
    "It has no expectile: its mean is infinite, or too near that to be integrated. Choose a lighter tail, or ask "
    "for a quantile."
)


def _share(position: float) -> float:
    return 2 ** (-abs(position) - 1)


def _far_mass(height: Callable[[float], float], last: int, negligible: float) -> float:
    """The integral beyond the last position, from the GPD through three quantiles, as in Pickands' estimator."""
    share, near, far = _share(last), height(last - 1) - height(last - 2), height(last) - height(last - 1)
    if near <= 0 or far * share <= negligible:
        return share * height(last)
    if (shape := math.log2(far / near)) > 0.999:
        raise ValueError(_NO_MEAN)
    scale = far * shape / -math.expm1(-shape * math.log(2)) if shape else far / math.log(2)
    return share * (height(last) + scale / (1 - shape))
