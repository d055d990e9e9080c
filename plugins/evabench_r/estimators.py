"""An R script as an estimator of quantiles, conditional quantiles, forecasts or joint probabilities."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_r.component import EXAMPLES, as_frame
from evabench_r.fitting import REstimator
from evabench_r.session import RError


class RQuantile(REstimator, evabench.QuantileEstimator):
    """An R script that defines estimate(y, level), and optionally interval(y, level, confidence).

    It may instead define `fit(y)`, and take its result, `model`, in place of the data.

    Parameters
    ----------
    script : path or list of paths
        The R file, or several that are run in order.
    arguments : dict, default None
        Further arguments of its functions, by name.
    random_state : int, default None
        What `set.seed` gets before each call.

    Attributes
    ----------
    model_ : object or None
        Stands for the result of the script's `fit`, which stays in R.

    Raises
    ------
    ValueError
        If the script lacks a function, or R stops with an error.

    Examples
    --------
    >>> model = RQuantile(**RQuantile.check_parameters)
    >>> round(model.fit(1000 / np.arange(1, 1001)).quantile(0.99))
    94
    """

    name = "r-quantile"
    check_parameters: ClassVar[dict[str, Any]] = {"script": EXAMPLES / "quantile.R"}

    def fit(self, y: ArrayLike) -> Self:
        return self._keep(np.array(y, dtype=float).ravel())

    def quantile(self, level: float) -> float:
        return self._number(level=level)

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        return self._pair(level=level, confidence=confidence)


@dataclass(eq=False, repr=False, kw_only=True)
class RRegression(REstimator, evabench.QuantileRegressor):
    """An R script that defines estimate(X, y, newX, level), where X and newX are data frames.

    It may instead define `fit(X, y)`, and take its result, `model`, in place of the data.

    Parameters
    ----------
    script : path or list of paths
        The R file, or several that are run in order.
    arguments : dict, default None
        Further arguments of its functions, by name.
    random_state : int, default None
        What `set.seed` gets before each call.
    level : float, default 0.99
        The level of `predict` when it is given none.

    Attributes
    ----------
    model_ : object or None
        Stands for the result of the script's `fit`, which stays in R.

    Raises
    ------
    ValueError
        If the script lacks a function, or R stops with an error.

    Examples
    --------
    >>> model = RRegression(**RRegression.check_parameters)
    >>> model.fit([[0], [1], [2]], [1, 3, 5]).predict([[3]]).round(6)
    array([7.])
    """

    name = "r-regression"
    _data, _question = ("X", "y"), ("newX", "level")
    check_parameters: ClassVar[dict[str, Any]] = {"script": EXAMPLES / "regression.R"}

    level: float = 0.99

    parameter_rules: ClassVar[dict[str, Rule]] = {"level": Rule.fraction()}

    def fit(self, X: Any, y: ArrayLike) -> Self:
        frame = as_frame(X)
        categories = {name: "category" for name, dtype in frame.dtypes.items() if dtype.kind not in "fiu"}
        return self._keep(frame.astype(categories), np.array(y, dtype=float).ravel())

    def predict(self, X: Any, level: float | None = None) -> Floats:
        return self._estimates(len(X), newX=self._like_training(X), level=level or self.level)

    def interval(self, X: Any, level: float | None = None, confidence: float = 0.95) -> tuple[Floats, Floats]:
        return self._intervals(
            len(X), newX=self._like_training(X), level=level or self.level, confidence=confidence
        )

    def _like_training(self, X: Any) -> Any:
        """The same columns in the same order, and factors with the same levels. An unseen one is NA."""
        frame = as_frame(X)
        training = getattr(self, "data_", {"X": frame})["X"]
        if missing := [name for name in training if name not in frame]:
            raise ValueError(f"The rows to predict lack the column {missing[0]!r}.")
        for name in training.select_dtypes("category"):
            frame[name] = frame[name].astype("category").cat.set_categories(training[name].cat.categories)
        return frame[training.columns]


class RForecast(REstimator, evabench.Estimator):
    """An R script that defines forecast(y, past, level), where each row of past is a window of the series.

    It may instead define `fit(y)`, and take its result, `model`, in place of the data.

    Parameters
    ----------
    script : path or list of paths
        The R file, or several that are run in order.
    arguments : dict, default None
        Further arguments of its functions, by name.
    random_state : int, default None
        What `set.seed` gets before each call.

    Attributes
    ----------
    model_ : object or None
        Stands for the result of the script's `fit`, which stays in R.

    Raises
    ------
    ValueError
        If the script lacks a function, or R stops with an error.

    Examples
    --------
    >>> model = RForecast(**RForecast.check_parameters)
    >>> model.fit([1, 2, 4, 8]).forecast([[3, 5]], 0.99).round(6)
    array([10.])
    """

    name, task = "r-forecast", "forecast"
    _answer, _interval, _question = "forecast", "forecast_interval", ("past", "level")
    check_parameters: ClassVar[dict[str, Any]] = {"script": EXAMPLES / "forecast.R"}

    def fit(self, y: ArrayLike) -> Self:
        return self._keep(np.array(y, dtype=float))

    def forecast(self, past: Any, level: float) -> Floats:
        return self._estimates(len(past), past=np.asarray(past, dtype=float), level=level)

    def forecast_interval(self, past: Any, level: float, confidence: float = 0.95) -> tuple[Floats, Floats]:
        return self._intervals(
            len(past), past=np.asarray(past, dtype=float), level=level, confidence=confidence
        )


@dataclass(eq=False, repr=False, kw_only=True)
class RProbability(REstimator, evabench.ProbabilityEstimator):
    """An R script whose estimate(Y, lower, upper) gives a probability, or its logarithm if log is true.

    It may instead define `fit(Y)`, and take its result, `model`, in place of the data.

    Parameters
    ----------
    script : path or list of paths
        The R file, or several that are run in order.
    arguments : dict, default None
        Further arguments of its functions, by name.
    random_state : int, default None
        What `set.seed` gets before each call.
    log : bool, default False
        Whether the script returns natural logarithms.

    Attributes
    ----------
    model_ : object or None
        Stands for the result of the script's `fit`, which stays in R.

    Raises
    ------
    ValueError
        If the script lacks a function, or R stops with an error.

    Examples
    --------
    >>> model = RProbability(**RProbability.check_parameters)
    >>> round(model.fit([[1, 1], [3, 3]]).log_probability(evabench.Region([2, 2])), 3)
    -0.693
    """

    name = "r-probability"
    _data, _question = ("Y",), ("lower", "upper")
    check_parameters: ClassVar[dict[str, Any]] = {"script": EXAMPLES / "probability.R"}

    log: bool = False

    parameter_rules: ClassVar[dict[str, Rule]] = {"log": Rule.one_of(True, False)}

    def fit(self, Y: Any) -> Self:
        return self._keep(np.array(Y, dtype=float))

    def log_probability(self, region: evabench.Region) -> float:
        return self._logarithms(self._estimates(1, lower=region.lower, upper=region.upper))[0]

    def interval(self, region: evabench.Region, confidence: float = 0.95) -> tuple[float, float]:
        ends = self._pair(lower=region.lower, upper=region.upper, confidence=confidence)
        lower, upper = self._logarithms(np.array(ends))
        return lower, upper

    def _logarithms(self, values: Floats) -> list[float]:
        if self.log:
            return values.tolist()
        if (values < 0).any() or (values > 1).any():
            raise RError(
                f"R returned {values[0]:g}, which is no probability. For a logarithm, set log = true."
            )
        with np.errstate(divide="ignore"):
            return np.log(values).tolist()
