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
from evabench.evt.checks import Floats
from evabench.evt.fit import FitWarning


def chi(Y: ArrayLike, level: float = 0.95) -> Floats:
    """χ(u) = P(both exceed u)/(1 − u): 1 − u under independence, and positive in the limit for dependent extremes.

    Coles, Heffernan and Tawn (1999), "Dependence measures for extreme value analyses".
    """
    return _with_unit_diagonal(np.minimum(_joint_share(Y, level) / (1 - level), 1))


def chi_bar(Y: ArrayLike, level: float = 0.95) -> Floats:
    """χ̄(u) = 2 log(1 − u)/log P(both exceed u) − 1: 0 under independence, and ρ in a Gaussian copula's limit.

    A pair with no joint exceedance has no χ̄: it is NaN, with a `FitWarning`.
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
    """Γ(u): the variance of log(1 − Fᵢ) − log(1 − Fⱼ) where column m exceeds u, averaged over m.

    It is 0 for identical columns and about 2 for independent ones. Engelke and Volgushev (2022), "Structure
    learning for extremal tree models".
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
    """A coefficient within each value of a covariate, with ranks taken within the subgroup.

    `cuts`, such as (0.3, 0.7), splits a continuous covariate at those quantiles instead; the keys are then
    the pairs (0, 0.3), (0.3, 0.7) and (0.7, 1). Rows where the covariate is missing are left out.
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
