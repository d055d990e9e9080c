"""The asymmetric loss of the EVA 2023 data challenge."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def asymmetric_loss(
    truth: ArrayLike, estimate: ArrayLike, under: float = 0.9, over: float = 0.1, band: float = 0.01
) -> NDArray[np.float64]:
    """The cost of an estimate: nothing within `band * |truth|` of the truth, and linear beyond.

    L = under * max(truth - band |truth| - estimate, 0) + over * max(estimate - truth - band |truth|, 0).
    Raises `ValueError` if a weight or the band is negative or not finite.

    >>> asymmetric_loss(100, [89, 100.5, 111]).tolist()
    [9.0, 0.0, 1.0]
    """
    if not all(0 <= value < np.inf for value in (under, over, band)):
        raise ValueError(f"under, over and band must be finite and at least 0, got {under}, {over}, {band}.")
    truth = np.asarray(truth, dtype=float)
    error = np.asarray(estimate, dtype=float) - truth
    return np.where(error < 0, under, over) * np.maximum(np.abs(error) - band * np.abs(truth), 0.0)
