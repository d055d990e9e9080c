"""General quantile regressors. They have no tail model, so they do not extrapolate."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_peers.peer import INSTALL, SEED, Peer


@dataclass(eq=False, repr=False, kw_only=True)
class RegressionPeer(Peer, evabench.QuantileRegressor):
    """Gives the package a DataFrame whose columns are numbers or categories, missing values included."""

    level: float = 0.99
    random_state: int | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {"level": Rule.fraction(), "random_state": SEED}

    def _training_data(self, X: Any, y: ArrayLike) -> tuple[Any, Floats]:
        import pandas as pd
        from sklearn.utils import check_array, check_consistent_length

        self.validate()
        frame, response = (
            pd.DataFrame(X),
            check_array(y, ensure_2d=False, dtype=float, input_name="y", copy=True),
        )
        check_consistent_length(frame, response)
        self.columns_ = list(frame.columns)
        self.kinds_ = [
            None if column.infer_objects().dtype.kind in "fiub" else column.astype("category").dtype
            for _, column in frame.items()
        ]
        return self._frame(X), response.ravel()

    def _frame(self, X: Any) -> Any:
        """A category that the fit has not seen becomes a missing value."""
        import pandas as pd

        frame = pd.DataFrame(X)
        if frame.shape[1] != len(self.columns_) or (
            hasattr(X, "columns") and list(X.columns) != self.columns_
        ):
            raise ValueError(
                f"X has the columns {list(frame.columns)}. Give those of the fit: {self.columns_}."
            )
        columns = (
            column.astype(float)
            if kind is None
            else column.astype(object).where(column.isin(kind.categories)).astype(kind)
            for (_, column), kind in zip(frame.items(), self.kinds_, strict=True)
        )
        return pd.DataFrame({f"x{i}": column.array for i, column in enumerate(columns)})

    def _asked(self, attribute: str, level: float | None) -> float:
        level = self.level if level is None else level
        self._check_question(attribute, level=level)
        return float(level)


@dataclass(eq=False, repr=False, kw_only=True)
class SklearnBoosting(RegressionPeer):
    """Gradient boosting of the pinball loss, by scikit-learn's HistGradientBoostingRegressor.

    Each level has its own model, which is fitted when the level is first asked for.

    Parameters
    ----------
    max_iter : int, default 100
        The number of trees.
    learning_rate : float, default 0.1
        The factor of each tree.
    level : float, default 0.99
        The level of `predict` when it is given none.
    random_state : int, optional
        The package's seed.

    Attributes
    ----------
    models_ : dict
        The fitted model of each level so far.

    Raises
    ------
    ValueError
        If a response is not finite, or the columns are not those of the fit.

    References
    ----------
    Pedregosa et al. (2011), Journal of Machine Learning Research 12, 2825-2830.

    Examples
    --------
    >>> X = np.repeat([[0.0], [1.0]], 100, axis=0)
    >>> model = SklearnBoosting().fit(X, 10 * X[:, 0])
    >>> model.predict([[1.0]], 0.5).round()
    array([10.])
    """

    name = "sklearn-boosting"
    package, module = "scikit-learn", "sklearn.ensemble"
    requires: ClassVar[dict[str, str]] = {"sklearn": "pip install scikit-learn"}
    check_parameters: ClassVar[dict[str, Any]] = {"max_iter": 10}
    check_exemptions: ClassVar[dict[str, str]] = {"monotone": "Each level has its own fit."}

    max_iter: int = 100
    learning_rate: float = 0.1

    parameter_rules: ClassVar[dict[str, Rule]] = {"max_iter": Rule.whole(1), "learning_rate": Rule.positive()}

    def fit(self, X: Any, y: ArrayLike) -> Self:
        self.data_ = self._training_data(X, y)
        self.models_: dict[float, Any] = {}
        return self

    def predict(self, X: Any, level: float | None = None) -> Floats:
        from sklearn.ensemble import HistGradientBoostingRegressor

        if (level := self._asked("models_", level)) not in self.models_:
            self.models_[level] = HistGradientBoostingRegressor(
                loss="quantile",
                quantile=level,
                max_iter=self.max_iter,
                learning_rate=self.learning_rate,
                random_state=self.random_state,
            ).fit(*self.data_)
        return self.models_[level].predict(self._frame(X))


@dataclass(eq=False, repr=False, kw_only=True)
class QuantileForest(RegressionPeer):
    """A quantile regression forest, by the package quantile-forest.

    The package takes only numbers, so each category becomes an indicator, and a missing number becomes its
    column's median, with an indicator that it was missing.

    Parameters
    ----------
    n_estimators : int, default 100
        The number of trees.
    min_samples_leaf : int, default 1
        The fewest rows in a leaf.
    max_samples_leaf : int or None, default 1
        The most responses that a leaf keeps. None keeps all.
    level : float, default 0.99
        The level of `predict` when it is given none.
    random_state : int, optional
        The package's seed.

    Attributes
    ----------
    forest_ : quantile_forest.RandomForestQuantileRegressor
        The fitted forest.

    Raises
    ------
    ValueError
        If a response is not finite, or the columns are not those of the fit.

    References
    ----------
    Johnson (2024), Journal of Open Source Software 9, 5976.

    Examples
    --------
    >>> X = np.repeat([[0.0], [1.0]], 100, axis=0)
    >>> model = QuantileForest(n_estimators=10, random_state=0).fit(X, 10 * X[:, 0])
    >>> model.predict([[1.0]], 0.5).round()
    array([10.])
    """

    name = "quantile-forest"
    package, module = "quantile-forest", "quantile_forest"
    requires: ClassVar[dict[str, str]] = {"quantile_forest": INSTALL}
    check_parameters: ClassVar[dict[str, Any]] = {"n_estimators": 30}

    n_estimators: int = 100
    min_samples_leaf: int = 1
    max_samples_leaf: int | None = 1

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "n_estimators": Rule.whole(1),
        "min_samples_leaf": Rule.whole(1),
        "max_samples_leaf": Rule.whole(1).or_none(),
    }

    def fit(self, X: Any, y: ArrayLike) -> Self:
        from quantile_forest import RandomForestQuantileRegressor
        from sklearn.impute import SimpleImputer

        frame, response = self._training_data(X, y)
        self.imputer_ = SimpleImputer(strategy="median", add_indicator=True, keep_empty_features=True)
        self.forest_ = RandomForestQuantileRegressor(
            n_estimators=self.n_estimators,
            min_samples_leaf=self.min_samples_leaf,
            max_samples_leaf=self.max_samples_leaf,
            random_state=self.random_state,
        ).fit(self.imputer_.fit_transform(_indicators(frame)), response)
        return self

    def predict(self, X: Any, level: float | None = None) -> Floats:
        level = self._asked("forest_", level)
        rows = self.imputer_.transform(_indicators(self._frame(X)))
        return np.ravel(self.forest_.predict(rows, quantiles=level))


def _indicators(frame: Any) -> Floats:
    import pandas as pd

    return pd.get_dummies(frame).to_numpy(dtype=float)
