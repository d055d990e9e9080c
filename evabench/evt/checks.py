"""Checks of the input that the public functions share."""

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt.arrays import Floats


def finite_vector(values: ArrayLike, name: str) -> Floats:
    """A private, contiguous copy. Its one memory layout also spares the kernels a second compilation."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values. Drop them first, with .compressed().")
    try:
        given = np.asarray(values)
        if given.dtype.kind in "cmM":
            raise TypeError(f"got {given.dtype}")
        vector = given.astype(np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}.") from None
    if vector.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {vector.shape}. Pass one column.")
    if not vector.size:
        raise ValueError(f"{name} is empty.")
    if unusable := vector.size - np.count_nonzero(np.isfinite(vector)):
        raise ValueError(f"{name} has NaN or infinite values ({unusable} of {vector.size}). Drop them first.")
    return vector


def probability(value: float, name: str) -> float:
    """One number strictly between 0 and 1."""
    if isinstance(value, (float, np.floating)) and 0 < value < 1:
        return float(value)
    raise ValueError(f"{name} must be a number strictly between 0 and 1, got {value!r}.")


def finite_matrix(values: ArrayLike, name: str) -> Floats:
    """A row for each observation and a column for each variable, with no missing value."""
    try:
        matrix = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}.") from None
    if matrix.ndim != 2 or not matrix.size:
        raise ValueError(
            f"{name} must be a matrix with a column for each variable, but has shape {matrix.shape}."
        )
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} has NaN or infinite values. Drop their rows first.")
    return matrix
