"""Processes that draw data and know the true answer."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from evabench.evt.arrays import Floats
from evabench.evt.expectiles import expectile_from_quantiles
from evabench.interfaces.component import Component
from evabench.interfaces.region import Region


class Scenario(Component, ABC):
    """The base class of all scenarios.

    A scenario draws data sets in `sample`, and serves every task whose method it has for the truth.

    Attributes
    ----------
    task : str
        The task that is meant where none is named.
    truth_varies : bool, default False
        Whether the truth belongs to the latest data set. It is then asked for after each call of `sample`,
        which may keep what it needs on `self`.
    default_metrics : tuple of str
        Metrics that replace the task's defaults, where those would mislead.

    Examples
    --------
    >>> class Bounded(evabench.Scenario):
    ...     def sample(self, n, rng):
    ...         return rng.uniform(0, 5, n)
    ...     def endpoint(self):
    ...         return 5.0
    >>> Bounded().sample(100, np.random.default_rng(0)).shape
    (100,)
    """

    task: ClassVar[str | None] = None
    truth_varies: ClassVar[bool] = False
    default_metrics: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def sample(self, n: int, rng: np.random.Generator) -> Any:
        """Draw a data set, and return it in the form that an estimator's `fit` takes.

        Parameters
        ----------
        n : int
            The number of rows in a data set.
        rng : numpy.random.Generator
            The only source of randomness.
        """

    def for_task(self, task: str) -> "Scenario":
        """Optional: another scenario, which stands in for this one in a study of the named task.

        The stand-in's parameters then decide the seeds and whether stored rows are valid, and go to the workers.
        So a scenario that reads a file returns one that has the data as a parameter.

        Parameters
        ----------
        task : str
            The name of the study's task.
        """
        return self


class QuantileScenario(Scenario):
    """The base class of scenarios of one variable.

    Define `sample`, which returns a vector, and `quantile`.

    Examples
    --------
    >>> class Pareto(evabench.QuantileScenario):
    ...     name = "my-pareto"
    ...     def sample(self, n, rng):
    ...         return 1 / rng.random(n)
    ...     def quantile(self, level):
    ...         return 1 / (1 - level)
    >>> round(Pareto().quantile(0.999))
    1000
    """

    task = "quantile"

    @abstractmethod
    def quantile(self, level: float) -> float:
        """Return the true quantile.

        Parameters
        ----------
        level : float
            The probability of a value at or below the quantile, such as 0.999.
        """

    def expectile(self, level: float) -> float:
        """Return the true expectile, by integrating `quantile`. Raises `ValueError` unless the mean is finite.

        Parameters
        ----------
        level : float
            The weight of the values above the expectile, such as 0.999. At 0.5 it is the mean.
        """
        return expectile_from_quantiles(self.quantile, level)


class RegressionScenario(Scenario):
    """The base class of scenarios of a response with covariates.

    Define `sample`, `test_points` and `quantile`. `sample` returns `(X, y)`, with `X` an array or a DataFrame.

    Examples
    --------
    >>> class Widening(evabench.RegressionScenario):
    ...     def sample(self, n, rng):
    ...         X = rng.uniform(1, 2, (n, 1))
    ...         return X, X[:, 0] * rng.random(n)
    ...     def test_points(self):
    ...         return np.array([[1.0], [2.0]])
    ...     def quantile(self, X, level):
    ...         return X[:, 0] * level
    >>> Widening().quantile(Widening().test_points(), 0.99).tolist()
    [0.99, 1.98]
    """

    task = "regression"

    @abstractmethod
    def test_points(self) -> Any:
        """The covariate rows at which estimators are asked; the same at every call."""

    @abstractmethod
    def quantile(self, X: Any, level: float) -> Floats:
        """Return the true conditional quantile at each row of `X`.

        Parameters
        ----------
        X : array_like or DataFrame
            The covariates, with a row for each point.
        level : float
            The probability of a value at or below the quantile, such as 0.999.
        """

    def marginal(self) -> QuantileScenario | None:
        """Optional: the response alone, which then stands in for this scenario in a quantile study."""
        return None


class ProbabilityScenario(Scenario):
    """The base class of scenarios of several variables.

    Define `sample`, `columns`, `log_probability` and `marginal_quantiles`. `sample` returns an array with one
    column for each of `columns()`.

    Examples
    --------
    >>> class Square(evabench.ProbabilityScenario):
    ...     def sample(self, n, rng):
    ...         return rng.random((n, 2))
    ...     def columns(self):
    ...         return ["Y1", "Y2"]
    ...     def log_probability(self, region):
    ...         return float(np.log(region.upper.clip(0, 1) - region.lower.clip(0, 1)).sum())
    ...     def marginal_quantiles(self, level):
    ...         return np.full(2, level)
    >>> round(Square().log_probability(evabench.Region([0.9, 0.9])), 3)
    -4.605
    """

    task = "probability"

    @abstractmethod
    def columns(self) -> list[str]:
        """The variables' names, as a study's events spell them."""

    @abstractmethod
    def log_probability(self, region: Region) -> float:
        """Return the natural logarithm of the region's true probability.

        Parameters
        ----------
        region : Region
            The event.
        """

    @abstractmethod
    def marginal_quantiles(self, level: float) -> Floats:
        """Return each variable's true quantile. A study's `level` asks for all to exceed theirs at once.

        Parameters
        ----------
        level : float
            The probability of a value at or below the quantile, such as 0.999.
        """

    def regions(self) -> dict[str, Region]:
        """Optional: named regions, which a study asks about when it gives no target of its own."""
        return {}


class HeldOut(ABC):
    """Folds of one real data set: each replication has its own training rows, test points and truth. Internal."""

    @abstractmethod
    def training(self, replication: int) -> Any:
        """What `sample` would return: one argument of `fit`, or a tuple of them."""

    @abstractmethod
    def truth(self, replication: int, question: Any) -> Floats:
        """At each test point."""

    def held_out_points(self, replication: int) -> Any:
        """A regression's test points."""
        return None

    def sample(self, n: int, rng: np.random.Generator) -> Any:
        return self.training(0)
