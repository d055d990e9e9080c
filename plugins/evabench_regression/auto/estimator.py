"""The estimator `auto-regression`."""

import warnings
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_regression.auto import screening
from evabench_regression.auto.members import FOLDS, NAMES
from evabench_regression.auto.stacked import FEWEST_EXCEEDANCES, RATE, Stacked, tail_rate
from evabench_regression.auto.wet import TwoParts, telling_wetness
from evabench_regression.base.dry import DryDays
from evabench_regression.base.regressor import TAIL, THRESHOLD, Regressor
from evabench_regression.base.tail_regressor import vetted


@dataclass(eq=False, repr=False, kw_only=True)
class AutoRegression(Regressor):
    """A weighted mean of seven models of the threshold and the scale, under one GPD with a prior on its shape.

    The members are the unconditional fit, additive splines for the response and for its logarithm, and a
    quantile forest. Their weights minimise the cross-validated pinball loss at high levels, and lean to the
    unconditional fit. The intervals need no refits.

    Parameters
    ----------
    level : float, default 0.99
        For `predict` and `score`, when they are given none.
    angles : list of str or int, optional
        Columns that become a sine and a cosine. By default, those in `X.attrs["angles"]`.
    imputation : {"median", "forest"}, default "median"
        How missing covariates are filled.
    n_jobs : int, optional
        Threads for the forest. By default all cores.
    random_state : int or Generator, optional
        For the folds, the forest and the weights.
    lags : int, default 10
        For forecasts, the number of latest values that are the covariates.

    Attributes
    ----------
    weights_ : dict of str to float
        Each member's weight. They sum to 1.
    shape_ : float
        The posterior median of the GPD's shape.

    Raises
    ------
    ValueError
        If there are fewer than 50 rows, or too few responses are above the least one.

    References
    ----------
    Breiman (1996), Stacked regressions, Machine Learning 24. MacKay (1992), Bayesian interpolation, Neural
    Computation 4.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.random((1000, 1))
    >>> model = AutoRegression(random_state=0).fit(X, (1 + 4 * X[:, 0]) * rng.exponential(size=1000))
    >>> low, high = model.predict([[0.1], [0.9]], 0.999)
    >>> bool(high > 2 * low)
    True
    """

    name = "auto-regression"
    default_for = ("regression",)
    check_parameters: ClassVar[dict[str, Any]] = {"lags": 1}

    imputation: str = "median"
    # There is no bootstrap, so these two are not parameters.
    n_bootstrap: int = field(default=FOLDS, init=False)
    interval_method: str = field(default="normal", init=False)

    def interval(self, X: Any, level: float | None = None, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """An interval at each row, from the tail's posterior, the spread of folds and members, and their misfit."""
        if fault := Rule.fraction().fault("confidence", confidence):
            raise ValueError(fault)
        chance = 1 - self._level(level)
        lower, upper = self._model.interval(self._matrix(X), chance, confidence)
        return self._possible(lower), self._possible(upper)

    def fitted_parameters(self) -> dict[str, Any]:
        return {"shape": self.shape_} | {f"weight of {name}": share for name, share in self.weights_.items()}

    def validate_size(self, n: int) -> None:
        if n < (fewest := round(FEWEST_EXCEEDANCES / RATE)):
            raise ValueError(f"Too few rows: there are {n} samples, and a fit needs {fewest}.")

    def _fit_matrix(self, matrix: Floats, y: Floats) -> None:
        self.dry_ = DryDays.of(y)
        self.y_ = y = self.dry_.zeroed(y)
        missing = self.covariates_.training_missing
        self._marked = screening.telling_missing(missing, y)
        matrix = np.hstack([matrix, missing[:, self._marked]])
        groups = screening.copy_groups(matrix, y)
        if round(tail_rate(y) * len(y)) < FEWEST_EXCEEDANCES:
            raise ValueError(
                f"Too few exceedances: only {np.sum(y > y.min())} responses are above the least. Use more data."
            )
        seeds = self._seed(THRESHOLD), self._seed(TAIL)
        wetness = telling_wetness(matrix, y, seeds[0], self._threads)
        rows = slice(None) if wetness is None else wetness.is_wet
        stacked = Stacked(
            matrix[rows], y[rows], seeds, self._threads, None if groups is None else groups[rows]
        )
        self._model = stacked if wetness is None else TwoParts(wetness, stacked)
        self.weights_, self.shape_ = dict(zip(NAMES, stacked.shares.tolist(), strict=True)), stacked.shape
        self._cap = float(y.max()) if (capped := evt.cap_doubt(y)) else np.inf
        self.doubts_ = list(filter(None, [evt.shape_doubt(self.shape_, stacked.exceedances)]))
        others = screening.copies_doubt(groups), capped, screening.outlier_doubt(y), stacked.doubt
        for doubt in filter(None, [*self.doubts_, *others]):
            warnings.warn(doubt, evt.FitWarning, stacklevel=3)

    def _matrix(self, X: Any) -> Floats:
        matrix, missing = self._fitted_covariates().with_missing(X)
        return np.hstack([matrix, missing[:, self._marked]])

    def _possible(self, values: Floats) -> Floats:
        return self.dry_.zeroed(np.minimum(values, self._cap))

    def _quantile(self, matrix: Floats, level: float) -> Floats:
        return vetted(self._possible(self._model.quantile(matrix, 1 - level)), level, self.y_)
