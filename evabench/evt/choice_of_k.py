"""The number k of upper order statistics, where it depends on the sample."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from itertools import groupby
from numbers import Integral, Real
from typing import Any

#: The stability rule tries evenly spaced values of k from this one, and at most this many.
FIRST_TRIED, MOST_TRIED = 4, 500


def resolve_k(k: Any, n: int, estimate_at: Callable[[int], float] | None = None, fewest: int = 3) -> int:
    """The whole number that `k` stands for in a sample of n values.

    "stable" is the path-stability rule of Caeiro and Gomes, on at most 500 evenly spaced values of k up to n/2.
    It finds the longest run of estimates that agree to one decimal. Within that run it finds the most frequent
    estimate to three decimals, and takes the largest k that gives it. Ties go to the larger k.

    Parameters
    ----------
    k : int, dict or "stable"
        A number, `{"power": p}` for ⌊n^p⌋, `{"share": s}` for ⌊sn⌋, or the rule.
    n : int
        The size of the sample.
    estimate_at : callable, optional
        The estimate at a given k, on a scale like that of a tail index. It may raise `ValueError`. Without it,
        "stable" gives the largest k that the rule can choose, which serves to check a size.
    fewest : int, default 3
        The smallest k that the estimator can use.

    Returns
    -------
    int
        At least `fewest`, and below n.

    Raises
    ------
    ValueError
        If `k` has none of these forms, or does not suit the sample.

    References
    ----------
    Caeiro and Gomes (2016), Threshold selection in extreme value analysis. In Extreme Value Modeling and Risk
    Analysis: Methods and Applications, 69–86.

    Examples
    --------
    >>> resolve_k({"power": 0.5}, 1000), resolve_k({"share": 0.1}, 1000)
    (31, 100)
    """
    if isinstance(k, str) and k == "stable":
        first, last = max(fewest, FIRST_TRIED), n // 2
        if last <= first:
            raise ValueError(
                f'k = "stable" needs at least {2 * first + 2} values, not {n}. Give k, or raise n.'
            )
        tried = range(first, last + 1, math.ceil((last + 1 - first) / MOST_TRIED))
        return _most_stable(tried, estimate_at) if estimate_at else last
    count, shown = k, f"{k!r}"
    if isinstance(k, Mapping) and len(k) == 1:
        ((form, value),) = k.items()
        if form in ("power", "share") and isinstance(value, Real) and 0 < float(value) < 1:
            # 1000^(1/3) and 0.29 × 100 fall just short of a whole number in floating point.
            count = math.floor((n ** float(value) if form == "power" else n * float(value)) * (1 + 1e-13))
            shown = f"{count}, from the {form} {value}"
    if not isinstance(count, int | Integral):
        raise ValueError(
            f'k is {k!r}, but it should be a whole number, a power or a share below 1, or "stable".'
        )
    if int(count) >= n:
        raise ValueError(
            f"k is {shown}, but a sample of {n} has no value below its {count} largest to be the threshold. "
            f"Lower k to at most {n - 1}, or raise n."
        )
    if int(count) < fewest:
        raise ValueError(f"Too few exceedances: k is {shown}, and the fit needs {fewest}. Raise k or n.")
    return int(count)


def _most_stable(tried: range, estimate_at: Callable[[int], float]) -> int:
    path, refusal = dict.fromkeys(tried, math.nan), "The estimates are not finite."
    with warnings.catch_warnings():
        # Only the fit at the chosen k is the user's.
        warnings.simplefilter("ignore")
        for k in tried:
            try:
                path[k] = float(estimate_at(k))
            except ValueError as error:
                refusal = str(error)
    runs = [list(run) for value, run in groupby(tried, lambda k: round(path[k], 1)) if math.isfinite(value)]
    if not runs:
        raise ValueError(f'k = "stable" found no k with an estimate. At k = {tried[-1]}: {refusal}')
    run = max(reversed(runs), key=len)
    counts = Counter(round(path[k], 3) for k in run)
    return max(run, key=lambda k: (counts[round(path[k], 3)], k))
