"""Y = s(X)·T, with X uniform on [−1, 1]^p and T Student's t with ν(X) degrees of freedom."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats

LARGEST_COUNT = 100_000


class _ScaledT(evabench.RegressionScenario):
    """Only the first two covariates matter; the others are noise.

    The covariates X are uniform on [−1, 1]^p, and the response is Y = s(X)·T, where T is Student's t on ν(X)
    degrees of freedom.

    Parameters
    ----------
    p : int, default 10
        The number of covariates, at least 2. Only the first two can matter, and the others are noise.
    points : int, default 100
        The number of test points. They are a Halton sequence.
    """

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "p": Rule.whole(2, LARGEST_COUNT),
        "points": Rule.whole(1, LARGEST_COUNT),
    }

    def __init__(self, p: int = 10, points: int = 100) -> None:
        self.p = p
        self.points = points

    @abstractmethod
    def scale(self, x1: Floats, x2: Floats) -> Floats:
        """s(x)."""

    def degrees_of_freedom(self, x1: Floats) -> Floats:
        """ν(x)."""
        return 3 + 7 / (1 + np.exp(4 * x1 + 1.2))

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        X = rng.uniform(-1, 1, (n, self.p))
        return X, self.scale(X[:, 0], X[:, 1]) * rng.standard_t(self.degrees_of_freedom(X[:, 0]))

    def test_points(self) -> Floats:
        from scipy.stats import qmc

        # The Halton sequence starts in a corner, which is left out.
        return 2 * qmc.Halton(self.p, scramble=False).random(self.points + 1)[1:] - 1

    def quantile(self, X: Any, level: float) -> Floats:
        from scipy.special import stdtrit

        x1, x2 = np.asarray(X, dtype=float)[:, :2].T
        return self.scale(x1, x2) * stdtrit(self.degrees_of_freedom(x1), level)


class Step(_ScaledT):
    """The scale doubles where x₁ > 0.

    The covariates X are uniform on [−1, 1]^p, and the response is Y = s(X)·T, where T is Student's t on ν(X)
    degrees of freedom. Here s(x) = 1 + 1{x₁ > 0} and ν(x) = 4.

    References
    ----------
    Gnecco, Terefe and Engelke (2024), Extremal random forests. Journal of the American Statistical
    Association 119, 3059–3072.

    Examples
    --------
    >>> Step(p=2).quantile(np.array([[-0.5, 0.0], [0.5, 0.5]]), 0.99).round(2)
    array([3.75, 7.49])
    """

    name = "step"

    def scale(self, x1: Floats, x2: Floats) -> Floats:
        return np.where(x1 > 0, 2.0, 1.0)

    def degrees_of_freedom(self, x1: Floats) -> Floats:
        return np.full_like(x1, 4)


class Bump(_ScaledT):
    """The scale has a ridge along x₁ = x₂, and the tail grows heavier with x₁.

    The covariates X are uniform on [−1, 1]^p, and the response is Y = s(X)·T, where T is Student's t on ν(X)
    degrees of freedom. Here s(x) = 1 + 6φ(x₁, x₂), where φ is the bivariate normal density of correlation
    0.9, and ν(x) = 3 + 7/(1 + exp(4x₁ + 1.2)).

    Examples
    --------
    >>> Bump(p=2).quantile(np.array([[-0.5, 0.0], [0.5, 0.5]]), 0.99).round(2)
    array([ 6.22, 12.41])
    """

    name = "bump"

    def scale(self, x1: Floats, x2: Floats) -> Floats:
        correlation = 0.9
        determinant = 1 - correlation**2
        distance = (x1**2 - 2 * correlation * x1 * x2 + x2**2) / determinant
        return 1 + 6 * np.exp(-distance / 2) / (2 * np.pi * np.sqrt(determinant))


class Ring(_ScaledT):
    """The scale ripples with the distance from the origin.

    The covariates X are uniform on [−1, 1]^p, and the response is Y = s(X)·T, where T is Student's t on ν(X)
    degrees of freedom. Here s(x) = 4 + 3cos(7‖(x₁, x₂)‖ + 3) and ν(x) = 3 + 7/(1 + exp(4x₁ + 1.2)).

    Examples
    --------
    >>> Ring(p=2).quantile(np.array([[-0.5, 0.0], [0.5, 0.5]]), 0.99).round(2)
    array([20.18, 15.78])
    """

    name = "ring"

    def scale(self, x1: Floats, x2: Floats) -> Floats:
        return 4 + 3 * np.cos(7 * np.hypot(x1, x2) + 3)


class Interaction(_ScaledT):
    """The scale is a product of smooth effects of x₁ and x₂.

    The covariates X are uniform on [−1, 1]^p, and the response is Y = s(X)·T, where T is Student's t on ν(X)
    degrees of freedom. Here s(x) = (2 + tanh 2x₁)(1 + x₂/2) and ν(x) = 6 − 3 tanh 2x₁.

    Examples
    --------
    >>> Interaction(p=2).quantile(np.array([[-0.5, 0.0], [0.5, 0.5]]), 0.99).round(2)
    array([ 3.56, 13.5 ])
    """

    name = "interaction"

    def scale(self, x1: Floats, x2: Floats) -> Floats:
        return (2 + np.tanh(2 * x1)) * (1 + x2 / 2)

    def degrees_of_freedom(self, x1: Floats) -> Floats:
        return 6 - 3 * np.tanh(2 * x1)
