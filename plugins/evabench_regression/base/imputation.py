"""Fills missing values in standardised covariates."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from evabench.evt.arrays import Floats

#: MissForest grows 100 full trees for up to 10 rounds. Gaps are few, and these smaller forests fill them
#: in seconds.
TREES, ROUNDS, ROWS_PER_TREE, LEAF_SIZE = 20, 2, 4000, 5


def fit_imputer(matrix: Floats, method: str, seed: int) -> tuple[Callable[[Floats], Floats], Floats]:
    """A function that completes new rows, and the completed training rows.

    A column with no missing value in the training rows has no forest, and takes its median.
    """
    missing = np.isnan(matrix)
    if method == "median" or not missing.any() or matrix.shape[1] < 2:
        impute = partial(_fill, np.nanmedian(matrix, axis=0) if matrix.size else np.empty(0))
        return impute, impute(matrix)

    from sklearn.ensemble import RandomForestRegressor
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.experimental import enable_iterative_imputer  # noqa: F401
    from sklearn.impute import IterativeImputer

    # On one thread: several would add the trees' predictions in an order that varies, and change the last bits.
    forest = RandomForestRegressor(
        TREES,
        min_samples_leaf=LEAF_SIZE,
        max_features=0.5,
        max_samples=min(1.0, ROWS_PER_TREE / len(matrix)),
        random_state=seed,
    )
    imputer = IterativeImputer(forest, max_iter=ROUNDS, initial_strategy="median", skip_complete=True)
    with warnings.catch_warnings():
        # A fixed, small number of rounds is intended.
        warnings.simplefilter("ignore", ConvergenceWarning)
        completed = imputer.fit_transform(matrix)
    return imputer.transform, completed


def _fill(medians: Floats, matrix: Floats) -> Floats:
    return np.where(np.isnan(matrix), medians, matrix)
