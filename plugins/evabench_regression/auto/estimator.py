"""The estimator `auto-regression`."""

import warnings
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from evabench import Rule, evt
from evabench_regression import doubts
from evabench_regression.auto.members import FOLDS, NAMES, Members
from evabench_regression.auto.residual_tail import ResidualTail
from evabench_regression.auto.stacking import scale_factors, stack
from evabench_regression.dry import DryDays
from evabench_regression.regressor import TAIL, THRESHOLD, Regressor

Floats = NDArray[np.float64]

RATE, FEWEST_EXCEEDANCES = 0.2, 10
#: The degrees of freedom of the intervals' t distribution.
FREEDOM = 15
#: The members' mean errs less than one member does, so only this share of their variance counts.
DISAGREEMENT = 0.25
#: A bias that all members share does not shrink with n. It counts as this share of the height for each unit of
#: −log(1 − level), which suits `amaurot` and `step`.
SHARED_BIAS = 0.006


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
        """An interval at each row, from the tail's posterior, the folds' spread and the members' spread."""
        from scipy.special import stdtrit

        if fault := Rule.fraction().fault("confidence", confidence):
            raise ValueError(fault)
        chance = 1 - self._level(level)
        parameters = self._parameters(self._matrix(X))
        z = self.tail_.quantile(chance)
        each = parameters[:, 0] + z * parameters[:, 1]
        by_fold, by_member = self.shares_ @ each, each.mean(axis=0)
        estimate, scale = by_fold.mean(axis=0), self.shares_ @ parameters[:, 1].mean(axis=0)
        # The interval is symmetric in the logarithm of this height, which is positive at every level.
        height = scale * (1 + abs(z))
        error = np.sqrt(
            (scale * self.tail_.error(chance)) ** 2
            + (FOLDS - 1) * by_fold.var(axis=0)
            + DISAGREEMENT * self.shares_ @ (by_member - estimate) ** 2
            + (SHARED_BIAS * np.log(chance) * height) ** 2
        )
        reach = np.exp(np.minimum(stdtrit(FREEDOM, (1 + confidence) / 2) * error / height, 20))
        estimate = np.minimum(estimate, self._ceiling(chance))
        return self._restored(estimate + height * (1 / reach - 1)), self._restored(
            estimate + height * (reach - 1)
        )

    def fitted_parameters(self) -> dict[str, Any]:
        return {"shape": self.shape_} | {f"weight of {name}": share for name, share in self.weights_.items()}

    def validate_size(self, n: int) -> None:
        if n < (fewest := round(FEWEST_EXCEEDANCES / RATE)):
            raise ValueError(f"Too few rows: there are {n} samples, and a fit needs {fewest}.")

    def _fit_matrix(self, matrix: Floats, y: Floats) -> None:
        self.dry_ = DryDays.of(y)
        self.y_ = y = self.dry_.zeroed(y)
        # The threshold stays above a mass at the least value, such as dry days.
        above = int(np.sum(y > y.min()))
        rate = min(RATE, 0.8 * above / len(y))
        if round(rate * len(y)) < FEWEST_EXCEEDANCES:
            raise ValueError(
                f"Too few exceedances: only {above} responses are above the least. Use more data."
            )
        y = evt.spread_ties(y)
        self.origin_, self.unit_ = float(y.min()), float(np.mean(y - y.min()))
        # Rounded, so that the last bits of another unit cannot change a tie, a fold or a split.
        y = ((y - self.origin_) / self.unit_).round(10)
        self.members_ = Members(matrix, y, rate, self._seed(THRESHOLD), self._threads)
        self._combine(y, rate)

    def _combine(self, y: Floats, rate: float) -> None:
        held_out = self.members_.held_out
        self.shares_ = stack(held_out, y, rate, np.random.default_rng(self._seed(TAIL)))
        self.factors_ = np.array([np.ones(len(NAMES)), scale_factors(held_out, y, rate)])[:, :, None]
        threshold, scale = self.shares_ @ (held_out * self.factors_)
        self.tail_, self.marginal_ = ResidualTail((y - threshold) / scale, rate), ResidualTail(y, rate)
        self.weights_ = dict(zip(NAMES, self.shares_.tolist(), strict=True))
        self.shape_ = float(np.median(self.tail_.shapes))
        doubt = evt.shape_doubt(self.shape_, round(rate * len(y)))
        self.doubts_ = [doubt] if doubt else []
        if doubt:
            warnings.warn(doubt, evt.FitWarning, stacklevel=4)

    def _parameters(self, matrix: Floats) -> Floats:
        return self.members_.parameters(matrix) * self.factors_

    def _ceiling(self, chance: float) -> float:
        """A kind of row that makes up 1/n of all cannot exceed a value over n times as often as all rows do."""
        return float(np.quantile(self.marginal_.quantiles(chance / len(self.y_)), 0.9))

    def _restored(self, values: Floats) -> Floats:
        return self.dry_.zeroed(self.origin_ + self.unit_ * np.maximum(values, 0))

    def _fold_quantiles(self, matrix: Floats, level: float) -> Floats:
        threshold, scale = (self.shares_ @ self._parameters(matrix)).swapaxes(0, 1)
        return threshold + scale * self.tail_.quantile(1 - level)

    def _bootstrap_quantiles(self, matrix: Floats, level: float) -> Floats:
        """The folds' fits are the only refits."""
        return self._restored(self._fold_quantiles(matrix, level))

    def _quantile(self, matrix: Floats, level: float) -> Floats:
        estimate = np.minimum(self._fold_quantiles(matrix, level).mean(axis=0), self._ceiling(1 - level))
        return doubts.vetted(self._restored(estimate), level, self.y_)
