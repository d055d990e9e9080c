"""A cluster's copula, whose strength of dependence may vary from row to row.

Kendall's τ is a polynomial in a uniform latent variable, of degree 0, 1 or 2. Its Bernstein coefficients are the
parameters, so bounds on them bound τ.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from math import comb
from typing import Any, Self

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats


def _elliptical(df: float | None, tau: Any) -> evt.Equicorrelated:
    return evt.Equicorrelated(np.sin(np.pi / 2 * tau), df)


_STUDENT = {f"t({df})": partial(_elliptical, df) for df in (2, 3, 4, 6, 9, 14, 25)}
FAMILIES: dict[str, Callable[[Any], Any]] = {
    "logistic": lambda tau: evt.Logistic(1 - tau),
    "inverted logistic": lambda tau: evt.InvertedLogistic(1 - tau),
    "gaussian": partial(_elliptical, None),
    **_STUDENT,
}
#: The latent variable's quadrature rule.
_ROOTS, _WIDTHS = np.polynomial.legendre.leggauss(16)
NODES, WEIGHTS = (_ROOTS + 1) / 2, _WIDTHS / 2
#: Each row's log density is tabulated at these τ, closer together where it bends most.
_TAUS = np.linspace(0.003**0.5, 0.9**0.5, 22) ** 2
TAU_BOUNDS = (float(_TAUS[0]), float(_TAUS[-1]))


@dataclass(frozen=True, eq=False)
class Strength:
    """`table` has a row for each observation, and a column for each tabulated τ."""

    family: str
    table: Floats
    coefficients: Floats

    @property
    def taus(self) -> Floats:
        """At each node of the latent variable."""
        return _basis(len(self.coefficients)) @ self.coefficients

    @property
    def varies(self) -> bool:
        return len(self.coefficients) > 1

    def densities(self) -> tuple[Floats, Floats]:
        """Each row's density at each node, over its largest; and the logarithm of that largest."""
        logs = self.table @ _spline()(self.taus).T
        largest = logs.max(axis=1)
        return np.exp(logs - largest[:, None]), largest

    def gradient(self, posterior: Floats) -> Floats:
        """Of the log-likelihood in the coefficients, given each row's posterior over the nodes."""
        return np.sum((posterior.T @ self.table) * _spline()(self.taus, 1), axis=1) @ _basis(
            len(self.coefficients)
        )

    def log_probabilities(self, lower: Floats, upper: Floats) -> Floats:
        """At each node."""
        taus = self.taus if self.varies else self.coefficients
        return np.broadcast_to(
            [FAMILIES[self.family](tau).log_probability(lower, upper) for tau in taus], NODES.shape
        )

    def maximised(self) -> tuple[Self, float]:
        """The fit from this start, and its log-likelihood."""

        def objective(coefficients: Floats) -> tuple[float, Floats]:
            trial = replace(self, coefficients=coefficients)
            densities, largest = trial.densities()
            mixed = densities @ WEIGHTS
            return np.sum(np.log(mixed) + largest), trial.gradient(densities * WEIGHTS / mixed[:, None])

        best, log_likelihood = maximise(
            objective, self.coefficients, [TAU_BOUNDS] * len(self.coefficients), len(self.table)
        )
        return replace(self, coefficients=best), log_likelihood


def fit_strength(rows: Floats, like: Strength | None = None) -> Strength:
    """The family and degree with the best BIC; or those of `like`, from its coefficients."""
    if like is not None:
        return replace(like, table=_tabulate(like.family, rows)).maximised()[0]
    penalty = np.log(len(rows)) / 2

    def criterion(fit: tuple[Strength, float]) -> float:
        return fit[1] - penalty * (len(fit[0].coefficients) + (fit[0].family in _STUDENT))

    def fits(family: str) -> list[tuple[Strength, float]]:
        table = _tabulate(family, rows)
        constant = Strength(family, table, _TAUS[[table.sum(axis=0).argmax()]]).maximised()
        spread = np.clip(constant[0].coefficients + np.array([-0.1, 0.1]), *TAU_BOUNDS)
        return [constant, Strength(family, table, spread).maximised()]

    chosen = max(
        (fit for family in FAMILIES if family not in _STUDENT for fit in fits(family)), key=criterion
    )
    if chosen[0].family == "gaussian":
        # Student's copula looks like a Gaussian one of varying strength, but its extremes stay dependent.
        chosen = max([chosen, *(fit for family in _STUDENT for fit in fits(family))], key=criterion)
    best, log_likelihood = chosen
    if not best.varies:
        return best
    curved, gain = replace(
        best, coefficients=np.insert(best.coefficients, 1, best.coefficients.mean())
    ).maximised()
    return curved if gain - log_likelihood > penalty else best


def maximise(
    objective: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    bounds: list[tuple[float, float]],
    n: int,
) -> tuple[Floats, float]:
    """For a log-likelihood of `n` rows, with its gradient."""
    from scipy.optimize import minimize

    def loss(parameters: Floats) -> tuple[float, Floats]:
        value, gradient = objective(parameters)
        return -value / n, -gradient / n

    found = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-3 / n})
    return found.x, -found.fun * n


def held_inside(rows: Floats) -> Floats:
    """Estimated margins can put a column's ends at probability 0 or 1, and that one row would decide the fit."""
    return rows.clip(0.1 / len(rows), np.log(100 * len(rows)))


def _tabulate(family: str, rows: Floats) -> Floats:
    inside = held_inside(rows)
    if family == "gaussian" or family in _STUDENT:
        return FAMILIES[family](_TAUS[:, None]).log_density(inside).T
    return np.column_stack([FAMILIES[family](tau).log_density(inside) for tau in _TAUS])


@cache
def _basis(size: int) -> Floats:
    return np.column_stack(
        [comb(size - 1, k) * NODES**k * (1 - NODES) ** (size - 1 - k) for k in range(size)]
    )


@cache
def _spline() -> Any:
    """From values of τ to the weights that interpolate a table there."""
    from scipy.interpolate import CubicSpline

    return CubicSpline(_TAUS, np.eye(len(_TAUS)))
