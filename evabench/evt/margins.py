"""Marginal distributions, as maps to the standard exponential scale: e = −log P(Y > y).

That scale keeps its digits at any probability, where a distribution function would round to 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt import checks
from evabench.evt.arrays import Floats
from evabench.evt.tail import TailFit, fit_tail

_LOG_2 = np.log(2)


def _flip(e: Floats) -> Floats:
    """From −log p to −log(1 − p)."""
    return -np.where(e < _LOG_2, np.log(-np.expm1(-e)), np.log1p(-np.exp(-e)))


def _from_normal(y: Floats) -> Floats:
    from scipy.special import log_ndtr

    return -log_ndtr(-y)


def _to_normal(e: Floats) -> Floats:
    from scipy.special import ndtri_exp

    return -ndtri_exp(-e)


#: For each name, the map to the exponential scale and its inverse.
_KNOWN: dict[str, tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]] = {
    "gumbel": (
        lambda y: np.where(y > 40, y, _flip(np.exp(-y))),
        lambda e: np.where(e > 40, e, -np.log(_flip(e))),
    ),
    "frechet": (lambda y: np.where(y > 0, _flip(1 / y), 0), lambda e: 1 / np.abs(_flip(e))),
    "exponential": (lambda y: np.maximum(y, 0), lambda e: e),
    "uniform": (lambda y: -np.log1p(-np.clip(y, 0, 1)), lambda e: -np.expm1(-e)),
    "normal": (_from_normal, _to_normal),
    "laplace": (
        lambda y: np.where(y > 0, y + _LOG_2, _flip(_LOG_2 - y)),
        lambda e: np.where(e > _LOG_2, e - _LOG_2, _LOG_2 - _flip(e)),
    ),
}


@dataclass(frozen=True)
class KnownMargins:
    """The same standard distribution in every column.

    Parameters
    ----------
    name : {"gumbel", "frechet", "exponential", "uniform", "normal", "laplace"}
        The distribution.

    Raises
    ------
    ValueError
        If the name is none of these.

    Examples
    --------
    >>> evabench.evt.KnownMargins("uniform").to_exponential([0.5, 0.99]).round(3).tolist()
    [0.693, 4.605]
    """

    name: str

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or self.name not in _KNOWN:
            raise ValueError(f"margins is {self.name!r}, but the known margins are {', '.join(_KNOWN)}.")

    def to_exponential(self, values: ArrayLike) -> Floats:
        """Return −log P(Y > value). It is 0 below the support, and infinite above it.

        Parameters
        ----------
        values : array_like
            One value, or many.
        """
        with np.errstate(all="ignore"):
            return _KNOWN[self.name][0](np.asarray(values, dtype=float)) + 0.0

    def from_exponential(self, values: ArrayLike) -> Floats:
        """Return the values on the margins' own scale. This is the inverse of `to_exponential`.

        Parameters
        ----------
        values : array_like
            Values on the standard exponential scale.
        """
        with np.errstate(all="ignore"):
            return _KNOWN[self.name][1](np.asarray(values, dtype=float))


class EstimatedMargins:
    """Each column's distribution: empirical up to a threshold, and a GPD above it.

    Parameters
    ----------
    Y : array_like
        A row for each observation, and a column for each variable.
    threshold_level : float, default 0.95
        Each threshold is its column's quantile of this level.

    Attributes
    ----------
    tails : list of TailFit
        The fit of each column.

    Raises
    ------
    ValueError
        If a column's tail cannot be fitted.

    Examples
    --------
    >>> Y = np.random.default_rng(0).exponential(size=(1000, 2))
    >>> evabench.evt.EstimatedMargins(Y).to_exponential(np.median(Y, axis=0)).round(3).tolist()
    [0.693, 0.693]
    """

    def __init__(self, Y: ArrayLike, threshold_level: float = 0.95) -> None:
        self.tails: list[TailFit] = []
        for position, column in enumerate(checks.finite_matrix(Y, "Y").T, start=1):
            try:
                self.tails.append(fit_tail(column, threshold_level))
            except ValueError as error:
                raise ValueError(f"The margin of column {position} cannot be estimated. {error}") from None

    def to_exponential(self, values: ArrayLike) -> Floats:
        """Return −log P(Y > value), which is the value on the standard exponential scale.

        Parameters
        ----------
        values : array_like
            A value for each column, or rows of such values.
        """
        given = np.asarray(values, dtype=float)
        if given.shape[-1:] != (len(self.tails),):
            raise ValueError(
                f"Give a value for each of the {len(self.tails)} columns, not shape {given.shape}."
            )
        with np.errstate(divide="ignore"):
            return 0.0 - np.stack(
                [tail.log_survival(given[..., j]) for j, tail in enumerate(self.tails)], axis=-1
            )
