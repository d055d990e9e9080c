"""The nearest correlation matrix."""

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt import checks
from evabench.evt.checks import Floats

_MOST_ITERATIONS, _TOLERANCE = 500, 1e-9


def nearest_correlation(matrix: ArrayLike, smallest_eigenvalue: float = 0.0) -> Floats:
    """The correlation matrix nearest in the Frobenius norm, with eigenvalues of at least the given size.

    Alternating projections with Dykstra's correction: Higham (2002), "Computing the nearest correlation
    matrix: a problem from finance".
    """
    given = checks.finite_matrix(matrix, "matrix")
    if given.shape[0] != given.shape[1] or not 0 <= smallest_eigenvalue < 1:
        raise ValueError("The matrix must be square, and smallest_eigenvalue at least 0 and below 1.")
    unit_diagonal, correction = (given + given.T) / 2, np.zeros_like(given)
    for _ in range(_MOST_ITERATIONS):
        corrected = unit_diagonal - correction
        values, vectors = np.linalg.eigh(corrected)
        definite = (vectors * np.maximum(values, smallest_eigenvalue)) @ vectors.T
        correction = definite - corrected
        unit_diagonal = definite.copy()
        np.fill_diagonal(unit_diagonal, 1)
        if np.abs(np.diag(definite) - 1).max() < _TOLERANCE:
            break
    # Rescaling, unlike overwriting the diagonal, keeps the matrix definite.
    scale = np.sqrt(np.diag(definite))
    nearest = (definite + definite.T) / 2 / np.outer(scale, scale)
    np.fill_diagonal(nearest, 1)
    return nearest
