"""The process behind the first two tasks of the EVA 2023 challenge (Rohrbeck, Simpson and Tawn)."""

from functools import cache, lru_cache
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_covariate_scenarios.amaurot_covariates import (
    SEASON_ROWS,
    draw_covariates,
    response_given,
    response_mixture,
)
from evabench_covariate_scenarios.scaled_t import LARGEST_COUNT

_WITH_GAPS = ["V1", "V2", "V3", "V4", "WindDirection", "WindSpeed"]


class Amaurot(evabench.RegressionScenario):
    """The challenge's task C1: a light tail, and eight covariates with a category, an angle and missing values.

    The response follows a GPD with the shape −1/π² and the scale [1/e + 18.7√V2 + 9(1 + log
    V3)² + 5.71·WindSpeed^1.5]/10. It is thinned below a cut that depends on the season and on the wind's
    direction.

    Parameters
    ----------
    missing : float, default 0.02
        The probability that a value is missing, in each of six covariates.
    points : int, default 100
        The number of test points. They have no missing values.

    References
    ----------
    Rohrbeck, Simpson and Tawn, Editorial: EVA (2023) conference data challenge. Extremes.

    Examples
    --------
    >>> X, y = Amaurot().sample(50, np.random.default_rng(0))
    >>> X.shape, y.shape
    ((50, 8), (50,))
    """

    name = "amaurot"
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "missing": Rule.number(0, below=1),
        "points": Rule.whole(1, LARGEST_COUNT),
    }

    def __init__(self, missing: float = 0.02, points: int = 100) -> None:
        self.missing = missing
        self.points = points

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Any, Floats]:
        X = draw_covariates(np.arange(n) // SEASON_ROWS % 2 == 0, rng)
        y = response_given(X).sample(rng)
        for name in _WITH_GAPS:
            X.loc[rng.random(n) < self.missing, name] = np.nan
        return X, y

    def test_points(self) -> Any:
        rng = np.random.default_rng(0)
        X = draw_covariates(np.arange(self.points) % 2 == 0, rng)
        X["Atmosphere"] = rng.standard_normal(self.points)
        return X

    def quantile(self, X: Any, level: float) -> Floats:
        return response_given(X).quantile(level)

    def marginal(self) -> evabench.QuantileScenario:
        return AmaurotMarginal()


class AmaurotMarginal(evabench.QuantileScenario):
    """The challenge's task C2: the response of `amaurot` without its covariates.

    Given the covariates, the tail's shape is −1/π². The true quantiles are found by quadrature over the
    covariates. There are no parameters.

    References
    ----------
    Rohrbeck, Simpson and Tawn, Editorial: EVA (2023) conference data challenge. Extremes.

    Examples
    --------
    >>> AmaurotMarginal().sample(3, np.random.default_rng(0)).round(1)
    array([78.7, 34.6, 35.4])
    """

    name = "amaurot-marginal"

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return Amaurot(missing=0).sample(n, rng)[1]

    def quantile(self, level: float) -> float:
        from scipy.optimize import brentq

        return float(brentq(lambda y: _marginal_survival(y) - (1 - level), 0, 2000, xtol=1e-6))

    def expected_shortfall(self, level: float) -> float:
        """The mean above the quantile at `level`, by quadrature."""
        quantile = self.quantile(level)
        return quantile + _mean_excess(quantile) / (1 - level)

    def expectile(self, level: float) -> float:
        """The root of the expectile's equation, by quadrature. The response is positive."""
        from scipy.optimize import brentq

        mean = _mean_excess(0.0)
        return float(
            brentq(lambda y: (2 * level - 1) * _mean_excess(y) - (1 - level) * (y - mean), 0, 2000, xtol=1e-6)
        )

    def tail_index(self) -> float:
        """0. Each row's tail is bounded, but its end grows with covariates whose own tails are light."""
        return 0.0

    def extremal_index(self) -> float:
        """1, because the rows are independent."""
        return 1.0


def _mean_excess(y: float) -> float:
    """E(Y − y)₊."""
    return float(_weights_of_kept_draws() @ response_mixture()[0].kept_excess(y))


@lru_cache(maxsize=1000)
def _marginal_survival(y: float) -> float:
    """Kept, because it is slow, and every search for a quantile starts at the same values."""
    return float(_weights_of_kept_draws() @ (response_mixture()[0].kept_above(y) if y else _kept()))


@cache
def _weights_of_kept_draws() -> Floats:
    weights = response_mixture()[1]
    return weights / weights.sum() / _kept()


@cache
def _kept() -> Floats:
    return response_mixture()[0].kept_above(0.0)
