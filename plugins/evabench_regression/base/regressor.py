"""What every regressor here shares: covariates as users have them, and bootstrap intervals."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_regression.base.covariates import Covariates, as_frame
from evabench_regression.base.intervals import textbook_interval
from evabench_regression.base.lagged import SERIES, LaggedForecasts

#: Each use of randomness has a stream of its own, so that one step never shifts another's draws.
IMPUTATION, THRESHOLD, TAIL, BOOTSTRAP = range(4)
FEWEST_ROWS = 20


def _is_angles(value: Any) -> bool:
    return (
        value is None
        or isinstance(value, str)
        or (isinstance(value, list | tuple) and all(isinstance(item, str | int) for item in value))
    )


def _is_threads(value: Any) -> bool:
    return value in (None, -1) or bool(Rule.whole(1).accepts(value))


@dataclass(eq=False, repr=False, kw_only=True)
class Regressor(LaggedForecasts, evabench.QuantileRegressor):
    """The base of the regressors, which prepares the covariates and gives bootstrap intervals.

    Subclasses are dataclasses too, which gives each an explicit `__init__` with these parameters in it.

    Parameters
    ----------
    level : float, default 0.99
        The level for `predict` and `score`, when they are given none.
    angles : list of str or int, optional
        The columns that are angles. Each becomes a sine and a cosine. The default is ``X.attrs["angles"]``.
    imputation : {"forest", "median"}, default "forest"
        How missing covariates are filled: by random forests on the other columns, or by the column's
        median, which is much faster.
    n_bootstrap : int, default 100
        The number of refits behind an interval.
    interval_method : {"normal", "percentile", "basic"}, default "normal"
        The kind of bootstrap interval. The normal interval is the estimate ± z times the standard deviation
        of the refits.
    n_jobs : int, optional
        The number of threads. The default is all cores, or one inside a study. The result does not depend on
        it.
    random_state : int or numpy.random.Generator, optional
        The seed of the fit and of the bootstrap.
    lags : int, default 10
        In the task `forecast`, the number of a series' latest rows that serve as covariates.

    Attributes
    ----------
    n_features_in_ : int
        The number of columns of X.
    covariates_ : object
        The coding and the imputation of the covariates, as learned on the training rows.
    """

    equivariance = ("location", "scale")
    check_parameters: ClassVar[dict[str, Any]] = {"n_bootstrap": 4, "lags": 1}

    level: float = 0.99
    angles: Sequence[str | int] | None = None
    imputation: str = "forest"
    n_bootstrap: int = 100
    interval_method: str = "normal"
    n_jobs: int | None = None
    random_state: Any = None
    lags: int = 10

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "level": Rule.fraction(),
        "angles": Rule("a list of column names", _is_angles),
        "imputation": Rule.one_of("forest", "median"),
        "n_bootstrap": Rule.whole(2),
        "interval_method": Rule.one_of("normal", "percentile", "basic"),
        "n_jobs": Rule("a number of threads, or -1 for all", _is_threads),
        "random_state": Rule.seed(),
        "lags": Rule.whole(1),
    }

    @abstractmethod
    def _fit_matrix(self, matrix: Floats, y: Floats) -> None:
        """Fit to complete, standardised covariates."""

    @abstractmethod
    def _quantile(self, matrix: Floats, level: float) -> Floats:
        """The estimate at each row."""

    def _bootstrap_quantiles(self, matrix: Floats, level: float) -> Floats:
        """The estimates of `n_bootstrap` refits, a row each. A subclass gives these, or an `interval` of its own."""
        raise NotImplementedError

    def fit(self, X: Any, y: ArrayLike = SERIES) -> Self:
        """Fit to an array or DataFrame, which may hold categories and missing values, and to finite responses.

        Without `y`, `X` is a series to forecast, and the covariates of each value are the `lags` rows before it.
        """
        self.validate()
        X, y = self._regression_data(X, y)
        frame, y = as_frame(X), _responses(y)
        if len(frame) != len(y):
            raise ValueError(f"X has {len(frame)} rows, but y has {len(y)}.")
        self.validate_size(len(y))
        if y.min() == y.max():
            raise ValueError(f"The response is constant (every value is {y[0]:g}), so it has no tail to fit.")
        seed = self.random_state
        self.seed_ = int(seed if isinstance(seed, Integral) else np.random.default_rng(seed).integers(2**31))
        angles = [self.angles] if isinstance(self.angles, str) else self.angles
        self.covariates_: Covariates = evabench.shared(
            (Covariates, X, angles, self.imputation, self.seed_),
            lambda: Covariates(X, angles, self.imputation, self._seed(IMPUTATION)),
        )
        self.y_ = y
        self._fit_matrix(self.covariates_.training, y)
        self.n_features_in_ = frame.shape[1]
        vars(self).pop("feature_names_in_", None)
        if all(isinstance(name, str) for name in frame.columns):
            self.feature_names_in_ = np.array(frame.columns, dtype=object)
        return self

    def predict(self, X: Any, level: float | None = None) -> Floats:
        """The conditional quantile at each row. Any level comes from the one fit, and none cross."""
        return self._quantile(self._matrix(X), self._level(level))

    def interval(self, X: Any, level: float | None = None, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """A bootstrap interval at each row, from `n_bootstrap` refits."""
        _require_fraction("confidence", confidence)
        matrix, level = self._matrix(X), self._level(level)
        estimate, refits = self._quantile(matrix, level), self._bootstrap_quantiles(matrix, level)
        return self._interval(matrix, estimate, refits, confidence)

    def _interval(
        self, matrix: Floats, estimate: Floats, refits: Floats, confidence: float
    ) -> tuple[Floats, Floats]:
        return textbook_interval(self.interval_method, estimate, refits, confidence)

    def validate_size(self, n: int) -> None:
        if n < FEWEST_ROWS:
            raise ValueError(f"Too few rows: there are {n} samples, and a fit needs {FEWEST_ROWS}.")

    def warm_up(self) -> None:
        rng = np.random.default_rng(0)
        X = rng.random((400, 2))
        X[0, 0] = np.nan
        self._warm_up_on(X, rng.exponential(size=len(X)))

    def _warm_up_on(self, X: Floats, y: Floats) -> None:
        """A small fit with the default parameters loads everything that a real one needs."""
        type(self)(random_state=0).fit(X, y).predict(X[:2])

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "n_features_in_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = tags.input_tags.categorical = True
        return tags

    def _seed(self, *stream: int) -> int:
        return int(np.random.SeedSequence([self.seed_, *stream]).generate_state(1)[0] >> 1)

    @property
    def _threads(self) -> int:
        from joblib import cpu_count

        return cpu_count() if self.n_jobs is None or self.n_jobs == -1 else self.n_jobs

    def _level(self, level: float | None) -> float:
        level = self.level if level is None else level
        _require_fraction("level", level)
        return float(level)

    def _matrix(self, X: Any) -> Floats:
        return self._fitted_covariates().transform(X)

    def _fitted_covariates(self) -> Covariates:
        evt.require_fitted(self, "n_features_in_")
        return self.covariates_


def _require_fraction(name: str, value: float) -> None:
    if fault := Rule.fraction().fault(name, value):
        raise ValueError(fault)


def _responses(y: ArrayLike) -> Floats:
    if y is None:
        raise ValueError("The regressor requires y to be passed, but the target y is None.")
    if np.asarray(y).dtype.kind == "c":
        raise ValueError("Complex data not supported: y must be real.")
    values = np.array(y, dtype=float)
    if values.ndim != 1 and values.shape[1:] != (1,):
        raise ValueError(f"y should be one response for each row, but its shape is {values.shape}.")
    if bad := int((~np.isfinite(values)).sum()):
        raise ValueError(f"y has {bad} values that are NaN or infinite. Drop those rows.")
    return values.ravel()
