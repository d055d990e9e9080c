"""Empirical coefficients of extremal dependence, for every pair of columns at once.

A value exceeds the level u where its rank/n is above u. Ties share their mean rank.
"""

import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt import checks
from evabench.evt.arrays import Floats
from evabench.evt.fit import FitWarning


def chi(Y: ArrayLike, level: float = 0.95) -> Floats:
    """The coefficient χ(u) = P(both exceed u)/(1 − u), for every pair of columns.

    It is 1 − u under independence. For dependent extremes it stays positive as u goes to 1.

    Parameters
    ----------
    Y : array_like
        A row for each observation, and a column for each variable.
    level : float, default 0.95
        The level u. A value exceeds it where its rank divided by n is above u.

    Returns
    -------
    ndarray
        A symmetric matrix with 1 on the diagonal.

    Raises
    ------
    ValueError
        If a value is not finite, or the level leaves a column without exceedances.

    References
    ----------
    Coles, Heffernan and Tawn (1999), "Dependence measures for extreme value analyses".

    Examples
    --------
    >>> x = np.arange(100)
    >>> evabench.evt.chi(np.column_stack([x, 2 * x, -x]), 0.9)[0].round(2).tolist()
    [1.0, 1.0, 0.0]
    """
    return _with_unit_diagonal(np.minimum(_joint_share(Y, level) / (1 - level), 1))


def chi_bar(Y: ArrayLike, level: float = 0.95) -> Floats:
    """The coefficient χ̄(u) = 2 log(1 − u)/log P(both exceed u) − 1, for every pair of columns.

    It is 0 under independence. For a Gaussian copula its limit is the correlation.

    Parameters
    ----------
    Y : array_like
        A row for each observation, and a column for each variable.
    level : float, default 0.95
        The level u. A value exceeds it where its rank divided by n is above u.

    Returns
    -------
    ndarray
        A symmetric matrix. A pair with no joint exceedance is NaN, with a `FitWarning`.

    Raises
    ------
    ValueError
        If a value is not finite, or the level leaves a column without exceedances.

    Examples
    --------
    >>> x = np.arange(100)
    >>> evabench.evt.chi_bar(np.column_stack([x, 2 * x]), 0.9)[0].round(2).tolist()
    [1.0, 1.0]
    """
    share = _joint_share(Y, level)
    if empty := int(np.triu(share == 0, 1).sum()):
        message = (
            f"{empty} pairs have no joint exceedance of the level {level:g}, and so no χ̄. Lower the level."
        )
        warnings.warn(message, FitWarning, stacklevel=2)
    return _with_unit_diagonal(
        np.minimum(2 * np.log1p(-level) / np.log(np.where(share, share, np.nan)) - 1, 1)
    )


def extremal_variogram(Y: ArrayLike, level: float = 0.9) -> Floats:
    """The empirical extremal variogram Γ(u), for every pair of columns.

    It is the variance of log(1 − Fᵢ) − log(1 − Fⱼ) where column m exceeds u, averaged over m. It is 0 for
    identical columns, and about 2 for independent ones.

    Parameters
    ----------
    Y : array_like
        A row for each observation, and a column for each variable.
    level : float, default 0.9
        The level u. A value exceeds it where its rank divided by n is above u.

    Returns
    -------
    ndarray
        A symmetric matrix with 0 on the diagonal.

    Raises
    ------
    ValueError
        If a value is not finite, or a column has fewer than two exceedances.

    References
    ----------
    Engelke and Volgushev (2022), "Structure learning for extremal tree models".

    Examples
    --------
    >>> independent = np.random.default_rng(0).random((20_000, 2))
    >>> round(evabench.evt.extremal_variogram(independent)[0, 1])
    2
    """
    ranks, exceeds = _ranks_and_exceedances(Y, level, fewest=2)
    logs = np.log1p(-ranks / (len(ranks) + 1))
    counts = exceeds.sum(axis=0)
    # The mean of the roots' covariance matrices, as two products in place of one for each root.
    sums = exceeds.T @ logs / np.sqrt(counts * (counts - 1))[:, None]
    covariance = ((logs.T * (exceeds @ (1 / (counts - 1)))) @ logs - sums.T @ sums) / len(counts)
    variances = np.diag(covariance)
    return np.maximum(variances[:, None] + variances - covariance - covariance.T, 0)


def by_subgroup(
    coefficient: Callable[[Floats, float], Floats],
    Y: ArrayLike,
    covariate: ArrayLike,
    level: float,
    cuts: Sequence[float] | None = None,
) -> dict[Any, Floats]:
    """A coefficient of dependence within each subgroup of the rows. Ranks are taken within the subgroup.

    Parameters
    ----------
    coefficient : callable
        A function of the rows and the level, such as `chi`.
    Y : array_like
        A row for each observation, and a column for each variable.
    covariate : array_like
        A value for each row. Rows where it is missing are left out.
    level : float
        The level u. A value exceeds it where its rank divided by n is above u.
    cuts : sequence of float, optional
        The levels at whose quantiles a continuous covariate is split, such as (0.3, 0.7). By default each value
        of the covariate is a subgroup.

    Returns
    -------
    dict
        The coefficient's matrix for each value. With those cuts, the keys are (0, 0.3), (0.3, 0.7) and (0.7,
        1).

    Raises
    ------
    ValueError
        If the lengths differ, or a subgroup is too small.

    Examples
    --------
    >>> x = np.arange(200)
    >>> Y, season = np.column_stack([x, np.where(x < 100, x, -x)]), np.where(x < 100, "wet", "dry")
    >>> found = evabench.evt.by_subgroup(evabench.evt.chi, Y, season, 0.9)
    >>> {key: round(matrix[0, 1]) for key, matrix in found.items()}
    {'dry': 0, 'wet': 1}
    """
    import pandas as pd

    data, values = checks.finite_matrix(Y, "Y"), pd.Series(np.asarray(covariate))
    if len(values) != len(data):
        raise ValueError(f"The covariate has {len(values)} values, but Y has {len(data)} rows.")
    if cuts is None:
        subgroups = {value: values == value for value in sorted(values.dropna().unique().tolist())}
    else:
        shares = values.rank(pct=True)
        subgroups = {(low, high): (shares > low) & (shares <= high) for low, high in pairwise([0, *cuts, 1])}
    found = {}
    for key, rows in subgroups.items():
        try:
            found[key] = coefficient(data[rows.to_numpy()], level)
        except ValueError as error:
            raise ValueError(f"In the subgroup {key!r}, of {rows.sum()} rows: {error}") from None
    return found


def _ranks_and_exceedances(Y: ArrayLike, level: float, fewest: int) -> tuple[Floats, Floats]:
    data, level = checks.finite_matrix(Y, "Y"), checks.probability(level, "level")
    ranks = np.empty(data.shape, order="F")
    for column, values in enumerate(data.T):
        _, position, counts = np.unique(values, return_inverse=True, return_counts=True)
        ranks[:, column] = (np.cumsum(counts) - (counts - 1) / 2)[position]
    exceeds = (ranks / len(data) > level).astype(float)
    if (counts := exceeds.sum(axis=0)).min() < fewest:
        raise ValueError(
            f"Column {counts.argmin() + 1} has {counts.min():.0f} exceedances of the level {level:g}. "
            "It is constant or heavily tied, or the level is too high for so few rows."
        )
    return ranks, exceeds


def _joint_share(Y: ArrayLike, level: float) -> Floats:
    _, exceeds = _ranks_and_exceedances(Y, level, fewest=1)
    return exceeds.T @ exceeds / len(exceeds)


def _with_unit_diagonal(matrix: Floats) -> Floats:
    np.fill_diagonal(matrix, 1)
    return matrix
