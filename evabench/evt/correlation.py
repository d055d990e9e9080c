"""The nearest correlation matrix."""

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt import checks
from evabench.evt.arrays import Floats

_MOST_ITERATIONS, _TOLERANCE = 500, 1e-9


def nearest_correlation(matrix: ArrayLike, smallest_eigenvalue: float = 0.0) -> Floats:
    """The correlation matrix that is nearest to a matrix in the Frobenius norm.

    It uses alternating projections with Dykstra's correction.

    Parameters
    ----------
    matrix : array_like
        A square matrix.
    smallest_eigenvalue : float, default 0.0
        A lower limit for the eigenvalues of the result. It must be below 1.

    Returns
    -------
    ndarray
        The correlation matrix.

    Raises
    ------
    ValueError
        If the matrix is not square and finite, or the limit is outside [0, 1).

    References
    ----------
    Higham (2002), "Computing the nearest correlation matrix: a problem from finance".

    Examples
    --------
    >>> evabench.evt.nearest_correlation([[1, 1.2], [1.2, 1]]).round(3).tolist()
    [[1.0, 1.0], [1.0, 1.0]]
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
