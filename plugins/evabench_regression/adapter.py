"""Regressors that were not written for evabench."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

import evabench
from evabench import Rule, evt
from evabench_regression.base.lagged import SERIES, LaggedForecasts

#: The libraries whose classes a study file may name. A study is data, and must not run just any code.
LIBRARIES = ("sklearn", "lightgbm", "xgboost", "catboost", "quantile_forest")


class SklearnRegression(LaggedForecasts, evabench.QuantileRegressor):
    """Any scikit-learn-style regressor with a parameter for the quantile, fitted anew at each level.

    Each level has its own fit, so the quantiles of two levels can cross.

    Parameters
    ----------
    model : regressor or dict
        An instance, a pipeline, or a table such as ``{ use = "sklearn.linear_model.QuantileRegressor" }``. It
        has no default.
    parameter : str, optional
        The name of the model's parameter for the level. Give it only if it has none of the usual names.
    level : float, default 0.99
        The level for `predict`, when it is given none.
    random_state : int, optional
        The seed of the model.
    lags : int, default 10
        In the task `forecast`, the number of a series' latest rows that serve as covariates.

    Attributes
    ----------
    models_ : dict
        The fitted model of each level.

    Raises
    ------
    ValueError
        If the model has no parameter for the level.

    Examples
    --------
    >>> X = np.arange(20.0).reshape(-1, 1)
    >>> model = SklearnRegression({"use": "sklearn.linear_model.QuantileRegressor", "alpha": 0})
    >>> model.fit(X, 2 * X[:, 0]).predict([[30.0]], 0.9).round(1)
    array([60.])
    """

    name = "sklearn-regression"
    check_parameters: ClassVar[dict[str, Any]] = {
        "model": {"use": "sklearn.linear_model.QuantileRegressor", "alpha": 0},
        "lags": 1,
    }
    check_exemptions: ClassVar[dict[str, str]] = {
        "monotone": "Each level has its own fit, so quantiles can cross."
    }

    def __init__(
        self,
        model: Any,
        parameter: str | None = None,
        level: float = 0.99,
        random_state: int | None = None,
        lags: int = 10,
    ) -> None:
        self.model = model
        self.parameter = parameter
        self.level = level
        self.random_state = random_state
        self.lags = lags

    def validate(self) -> None:
        super().validate()
        self._model_at(self.level)

    warm_up = validate
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "parameter": Rule(
            "the name of one of the model's parameters", lambda v: isinstance(v, str)
        ).or_none(),
        "level": Rule.fraction(),
        "random_state": Rule.seed(),
        "lags": Rule.whole(1),
    }

    def fit(self, X: Any, y: ArrayLike = SERIES) -> Self:
        self.validate()
        X, y = self._regression_data(X, y)
        self.data_ = X.copy() if hasattr(X, "columns") else np.array(X), np.array(y, dtype=float).ravel()
        self.models_: dict[float, Any] = {}
        return self

    def predict(self, X: Any, level: float | None = None) -> NDArray[np.float64]:
        evt.require_fitted(self, "data_")
        level = self.level if level is None else level
        if level not in self.models_:
            self.models_[level] = self._model_at(level).fit(*self.data_)
        return np.ravel(self.models_[level].predict(X)).astype(float)

    def _model_at(self, level: float) -> Any:
        model = self.model
        if isinstance(model, str | Mapping):
            keys = {"use": model} if isinstance(model, str) else dict(model)
            model = library_class(str(keys.pop("use", None)))(**keys)
        return seeded(evabench.with_level(model, level, self.parameter), self.random_state)


def seeded(model: Any, seed: int | None) -> Any:
    """Give the seed to each part of the model that has none."""
    unseeded = [
        key for key, value in model.get_params().items() if key.endswith("random_state") and value is None
    ]
    return model.set_params(**dict.fromkeys(unseeded, seed))


def library_class(path: str) -> Any:
    """The regressor class of a dotted name."""
    module, _, name = path.rpartition(".")
    if module.partition(".")[0] not in LIBRARIES or "__" in path:
        raise ValueError(
            f"{path!r} should be a class of {', '.join(LIBRARIES)}, with its module. Give any other as an instance."
        )
    try:
        found = getattr(import_module(module), name)
    except (ImportError, AttributeError):
        found = None
    if not (isinstance(found, type) and hasattr(found, "predict")):
        raise ValueError(f"There is no regressor {path}. Check the name, and that its library is installed.")
    return found
