"""Sample L-moments."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt.arrays import Floats


def l_moments(samples: ArrayLike, count: int = 3) -> Floats:
    """The unbiased L-moments λ₁, λ₂, ... of a sample, or of each row of a matrix.

    Parameters
    ----------
    samples : array_like
        A vector, or a matrix with a sample in each row. The values may be in any order.
    count : int, default 3
        How many L-moments, from 1 to 4.

    Returns
    -------
    ndarray
        The L-moments along the first axis, so that they can be unpacked. The L-skewness is λ₃/λ₂.

    Raises
    ------
    ValueError
        If a sample has fewer than `count` values, or a value that is not finite.

    Examples
    --------
    >>> l_moments([4.0, 1.0, 2.0, 9.0]).round(3).tolist()
    [4.0, 2.167, 1.0]
    """
    values = np.asarray(samples, dtype=float)
    if count not in (1, 2, 3, 4):
        raise ValueError(f"count must be 1, 2, 3 or 4, got {count!r}.")
    if values.ndim not in (1, 2) or values.shape[-1] < count or not np.isfinite(values).all():
        raise ValueError(f"{count} L-moments need a vector, or rows, of at least {count} finite values.")
    size = values.shape[-1]
    # Simulations pass rows that are sorted already, and to look is much quicker than to sort.
    ordered = values if (values[..., 1:] >= values[..., :-1]).all() else np.sort(values)
    return _weights(size, count) @ ordered.T / size


@lru_cache(maxsize=256)
def _weights(size: int, count: int) -> Floats:
    """A row of weights of the order statistics for each L-moment."""
    rank = np.arange(size)
    # A sample that is too small for a row divides by zero there, and that row is not returned.
    with np.errstate(divide="ignore", invalid="ignore"):
        once, twice = rank / (size - 1), rank * (rank - 1) / ((size - 1) * (size - 2))
        thrice = twice * (rank - 2) / (size - 3)
        fourth = 20 * thrice - 30 * twice + 12 * once - 1
        return np.array([np.ones(size), 2 * once - 1, 6 * twice - 6 * once + 1, fourth][:count])
