"""Which years of an archive an estimator sees. Only the presence of values decides, never the values."""

from typing import NamedTuple

import numpy as np

from evabench.evt.arrays import Flags


class Split(NamedTuple):
    """Masks with a row for each site and a column for each year. No year is both seen and unseen, at any sites."""

    #: One mask for each set of years that is fitted on its own.
    seen: list[Flags]
    unseen: Flags
    #: The sites that have `n` years in each set, and an unseen year.
    scored: Flags


def years_needed(n: int, kind: str) -> int:
    return (2 if kind == "pairs" else 1) * n + 1


def split_years(present: Flags, n: int, kind: str, rng: np.random.Generator) -> Split:
    """Put the years in one order for all sites, and cut it in one place.

    If each site took its own first `n` years, one with gaps would reach into the years that its neighbour is scored
    on. So the cut is common. It is placed where the most values can be scored.
    """
    count, sets = present.shape[1], 2 if kind == "pairs" else 1
    order = np.arange(count) if kind == "forward" else rng.permutation(count)
    ordered = present[:, order]
    # With pairs, the years go to the two sets in turn.
    in_set = [ordered & (np.arange(count) % sets == number) for number in range(sets)]
    before = [np.cumsum(own, axis=1) for own in in_set]
    after = ordered.sum(axis=1, keepdims=True) - np.cumsum(ordered, axis=1)
    scorable = np.where(np.min(before, axis=0) >= n, after, 0)
    last = int(scorable.sum(axis=0).argmax())
    is_seen, back = np.arange(count) <= last, np.argsort(order)
    # A site that has more than n years before the cut keeps those nearest to it.
    seen = [
        (own & is_seen & (counts > counts[:, [last]] - n))[:, back]
        for own, counts in zip(in_set, before, strict=True)
    ]
    return Split(seen, (ordered & ~is_seen)[:, back], scorable[:, last] > 0)
