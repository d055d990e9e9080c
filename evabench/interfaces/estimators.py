"""The base class of estimators, and one for each of three common shapes of data."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt.arrays import Floats
from evabench.interfaces.component import Component
from evabench.interfaces.region import Region


class Estimator(Component, ABC):
    """The base class of all estimators.

    An estimator learns from a data set in `fit`, and serves every task whose method it has. Its `__init__`
    stores each parameter, unchanged, under its own name.

    An estimator of one variable may also define `fit_block(samples)`, which a study calls with a matrix that has
    a finite sample in each row. It returns an object with the estimator's methods, which give an array with an
    answer for each row. A row whose answer is NaN goes to `fit`, and so do all rows if it returns None.

    - All rows also go to `fit` if the result lacks a method that the study needs, such as `interval`.
    - If a block fails, warns, crashes or times out, its samples are tried apart. No row may depend on another.
    - A warning that holds for all samples may be added to the result's list `warnings`.
    - An estimator with a `random_state` also gets `random_states`, a list with the seed of each row.
    - Estimators that set `shares_data` get the same matrix, so they can share one sort by `evabench.shared`.
    - A subclass that has methods of its own does not inherit the block.
    - The fits of a block share its time equally. `evabench check` compares them with single fits.

    Attributes
    ----------
    task : str
        The task that is meant where none is named.
    default_for : tuple of str
        The tasks for which `evabench fit` uses it where no estimator is named.
    requires : dict
        Optional modules or programs that the estimator needs, each with the command that installs it.
    equivariance : tuple of str
        "location" and "scale", if the estimate follows such a change of the response. `evabench check` tests
        it.
    compared_as : dict
        The labels and parameters under which `compare` and `diagnose` try it. None is its name and defaults,
        and an empty table keeps it out unless it is asked for.
    shares_data : bool, default False
        A promise never to write into the data, even from native code. A study then spares it a private copy,
        and `evabench.shared` knows the data without reading it.

    Examples
    --------
    >>> class Maximum(evabench.Estimator):
    ...     def fit(self, y):
    ...         self.maximum_ = max(y)
    ...         return self
    ...     def endpoint(self):
    ...         return self.maximum_
    >>> Maximum().fit([2, 7, 4]).endpoint()
    7
    """

    task: ClassVar[str | None] = None
    default_for: ClassVar[tuple[str, ...]] = ()
    requires: ClassVar[dict[str, str]] = {}
    equivariance: ClassVar[tuple[str, ...]] = ()
    compared_as: ClassVar[dict[str, dict[str, Any]] | None] = None

    shares_data: ClassVar[bool] = False

    @abstractmethod
    def fit(self, *data: Any, **keywords: Any) -> Self:
        """Learn from a data set, and return `self`.

        Parameters
        ----------
        *data, **keywords
            The data set, in the form that the task gives. Do not change it.
        """

    def validate_size(self, n: int) -> None:
        """Raise `ValueError` if no sample of size `n` can be fitted. A study calls this before any work.

        Parameters
        ----------
        n : int
            The number of rows in a data set.
        """

    def warm_up(self) -> None:
        """Import and compile. A worker calls this once, outside `timeout` and the time per fit."""

    def fitted_parameters(self) -> dict[str, Any]:
        """What a user should see of the fitted model, as plain values. A study stores the numbers."""
        return {}

    def get_metadata_routing(self) -> Any:
        """For scikit-learn's routing of metadata. A pipeline passes `level` on to `predict`."""
        from sklearn.utils.metadata_routing import MetadataRequest

        request = MetadataRequest(owner=type(self).__name__)
        if hasattr(self, "predict"):
            request.predict.add_request(param="level", alias=True)
            # A pipeline's `score` always offers weights, even if it has none.
            request.score.add_request(param="sample_weight", alias=True)
        return request

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import Tags, TargetTags

        return Tags(None, TargetTags(required=False))


class QuantileEstimator(Estimator):
    """The base class of estimators of an extreme quantile of one variable.

    Define `fit` and `quantile`, and `interval` if the method has one.

    Examples
    --------
    >>> class Exponential(evabench.QuantileEstimator):
    ...     name = "my-exponential"
    ...     def fit(self, y):
    ...         self.scale_ = np.mean(y)
    ...         return self
    ...     def quantile(self, level):
    ...         return float(-self.scale_ * np.log(1 - level))
    >>> round(Exponential().fit([0.5, 1.5]).quantile(0.99), 3)
    4.605
    """

    task = "quantile"

    @abstractmethod
    def fit(self, y: ArrayLike) -> Self:
        """Learn from a sample, and return `self`.

        Parameters
        ----------
        y : array_like
            The sample. Do not change it.
        """

    @abstractmethod
    def quantile(self, level: float) -> float:
        """Return the estimate of the value that is exceeded with probability `1 - level`.

        Parameters
        ----------
        level : float
            The probability of a value at or below the quantile, such as 0.999.
        """

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """Return the lower and the upper end of a confidence interval for the quantile.

        Parameters
        ----------
        level : float
            The probability of a value at or below the quantile, such as 0.999.
        confidence : float, default 0.95
            The probability with which the interval should cover the truth.

        Raises
        ------
        NotImplementedError
            If the estimator gives no intervals.
        """
        raise NotImplementedError(f"{type(self).__name__} gives no intervals.")


class QuantileRegressor(Estimator):
    """The base class of estimators of an extreme quantile of a response, given covariates.

    Define `fit` and `predict`, and `interval` if the method has one. It works as a regressor of scikit-learn.

    Attributes
    ----------
    level : float, default 0.99
        The level that `predict` and `score` use when given none. Make it a parameter of `__init__`.

    Examples
    --------
    >>> class Constant(evabench.QuantileRegressor):
    ...     def fit(self, X, y):
    ...         self.y_ = np.array(y)
    ...         return self
    ...     def predict(self, X, level=None):
    ...         return np.full(len(X), np.quantile(self.y_, level or self.level))
    >>> Constant().fit([[0], [1], [2]], [10, 20, 30]).predict([[5]], 0.75).tolist()
    [25.0]
    """

    task = "regression"
    level: float = 0.99

    @abstractmethod
    def fit(self, X: Any, y: ArrayLike) -> Self:
        """Learn from the covariates and the responses, and return `self`. Change neither.

        Parameters
        ----------
        X : array_like or DataFrame
            The covariates, with a row for each point.
        y : array_like
            The response at each row of `X`.
        """

    @abstractmethod
    def predict(self, X: Any, level: float | None = None) -> Floats:
        """Return the conditional quantile at each row of `X`.

        Parameters
        ----------
        X : array_like or DataFrame
            The covariates, with a row for each point.
        level : float, optional
            The quantile's level. The default is the attribute `level`.
        """

    def interval(self, X: Any, level: float | None = None, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Return two arrays: the lower and the upper ends of a confidence interval at each row.

        Parameters
        ----------
        X : array_like or DataFrame
            The covariates, with a row for each point.
        level : float, optional
            The quantile's level. The default is the attribute `level`.
        confidence : float, default 0.95
            The probability with which the interval should cover the truth.

        Raises
        ------
        NotImplementedError
            If the estimator gives no intervals.
        """
        raise NotImplementedError(f"{type(self).__name__} gives no intervals.")

    def score(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Return minus the mean pinball loss at `level`. Greater is better, as `GridSearchCV` expects.

        Parameters
        ----------
        X : array_like or DataFrame
            The covariates, with a row for each point.
        y : array_like
            The response at each row of `X`.
        sample_weight : array_like, optional
            The weight of each row in the mean. By default all weigh the same.
        """
        weights = None if sample_weight is None else np.asarray(sample_weight, dtype=float)
        residuals = np.asarray(y, dtype=float).ravel() - self.predict(X, self.level)
        return -float(np.average(residuals * (self.level - (residuals < 0)), weights=weights))

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import RegressorTags, Tags, TargetTags

        return Tags("regressor", TargetTags(required=True), regressor_tags=RegressorTags(poor_score=True))


class ProbabilityEstimator(Estimator):
    """The base class of estimators of the probability of a region far in a joint tail.

    Define `fit` and `log_probability`, and `interval` if the method has one.

    Examples
    --------
    >>> class Share(evabench.ProbabilityEstimator):
    ...     def fit(self, Y):
    ...         self.rows_ = np.array(Y)
    ...         return self
    ...     def log_probability(self, region):
    ...         return float(np.log(region.contains(self.rows_).mean()))
    >>> round(Share().fit([[1, 1], [7, 8]]).log_probability(evabench.Region([6, 6])), 3)
    -0.693
    """

    task = "probability"

    @abstractmethod
    def fit(self, Y: Any) -> Self:
        """Learn from the data, and return `self`. Do not change the data.

        Parameters
        ----------
        Y : array_like
            A row for each observation, and a column for each variable.
        """

    @abstractmethod
    def log_probability(self, region: Region) -> float:
        """Return the natural logarithm of the region's probability. An estimate of zero is minus infinity.

        Parameters
        ----------
        region : Region
            The event.
        """

    def interval(self, region: Region, confidence: float = 0.95) -> tuple[float, float]:
        """Return the lower and the upper end of a confidence interval for the logarithm of the probability.

        Parameters
        ----------
        region : Region
            The event.
        confidence : float, default 0.95
            The probability with which the interval should cover the truth.

        Raises
        ------
        NotImplementedError
            If the estimator gives no intervals.
        """
        raise NotImplementedError(f"{type(self).__name__} gives no intervals.")

    def explain(self, region: Region) -> dict[str, Any]:
        """Optional: the parts of the model that depend on the region. `evabench fit` prints them.

        Parameters
        ----------
        region : Region
            The event.
        """
        return {}
