"""The conditional forecast of McNeil and Frey."""

import warnings
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_series.exceedances import THRESHOLD_RULES, K, require_size, threshold_of

FEWEST_VALUES = 100


@dataclass(eq=False, repr=False)
class GarchGPD(evabench.Estimator):
    """An AR(1)-GARCH(1, 1) filter, and a GPD for the tail of its residuals (McNeil and Frey).

    The package arch fits the filter by the normal likelihood. A forecast is μ + σ·z, where μ and σ are the filter's
    mean and standard deviation after the window, and z is the residuals' quantile. The filter starts each window
    at the variance of the fitted series. Covariate series are ignored. It gives no intervals.

    Parameters
    ----------
    threshold_level : float, default 0.9
        The level of the residuals' threshold, unless `k` is given.
    k : int, dict or "stable", optional
        The number of upper order statistics of the residuals. The threshold is the next value below them.

    Attributes
    ----------
    centre_, unit_ : float
        The mean and the standard deviation by which the series is standardised.
    constant_, phi_, omega_, alpha_, beta_ : float
        For the standardised series, μ = constant + φ·Y₋₁ and σ² = ω + α·(Y₋₁ − μ₋₁)² + β·σ²₋₁.
    tail_ : evt.TailFit
        The distribution of the residuals.

    Raises
    ------
    ValueError
        If the series is constant, has a missing value or fewer than 100 values, or the filter's fit fails.

    References
    ----------
    McNeil and Frey (2000), Estimation of tail-related risk measures for heteroscedastic financial time series:
    an extreme value approach. Journal of Empirical Finance 7(3–4), 271–300.

    Examples
    --------
    >>> y = np.random.default_rng(0).standard_normal(2000)
    >>> GarchGPD().fit(y).forecast(y[None], 0.975).round()
    array([2.])
    """

    name = "garch-gpd"
    task = "forecast"
    default_for = ("forecast",)
    equivariance = ("location", "scale")

    threshold_level: float = 0.9
    k: K = None

    parameter_rules: ClassVar[dict[str, Rule]] = THRESHOLD_RULES

    def validate_size(self, n: int) -> None:
        if n < FEWEST_VALUES:
            raise ValueError(f"A GARCH fit needs {FEWEST_VALUES} values, not {n}. Use a longer series.")
        # The first value has no residual.
        require_size(n - 1, self.threshold_level, self.k)

    def warm_up(self) -> None:
        import_module("arch")
        evt.fit_gpd(np.arange(1.0, 20) ** 3)

    def versions(self) -> dict[str, str]:
        return {"arch": version("arch")}

    def fit(self, y: ArrayLike) -> Self:
        """Learn from a series in time order, or from the first column of a matrix."""
        self.validate()
        values = np.asarray(y, dtype=float)
        values = values[:, 0] if values.ndim == 2 else values
        self.validate_size(evt.OrderStatistics(values).n)
        if np.ptp(values) == 0:
            raise ValueError("The series is constant, so it has no variance to model.")
        # The optimiser's tolerances are absolute. On standardised values they do not depend on the data's unit.
        self.centre_, self.unit_ = float(values.mean()), float(values.std())
        found = _fit_filter((values - self.centre_) / self.unit_)
        self.constant_, self.phi_, self.omega_, self.alpha_, self.beta_ = map(float, found.params)
        residuals = evt.OrderStatistics(found.std_resid[1:])
        threshold = threshold_of(
            residuals, self.threshold_level, self.k, lambda u: evt.fit_tail(residuals, threshold=u).shape
        )
        self.tail_ = evt.fit_tail(residuals, threshold=threshold)
        return self

    def forecast(self, past: ArrayLike, level: float) -> Floats:
        """The quantile of the value after each window."""
        evt.require_fitted(self, "tail_")
        windows = np.asarray(past, dtype=float)
        windows = windows[:, :, 0] if windows.ndim == 3 else windows
        if windows.ndim != 2 or not windows.size or not np.isfinite(windows).all():
            raise ValueError(
                "past needs one window in each row, with no missing value. For one, give y[None]."
            )
        windows = (windows - self.centre_) / self.unit_
        means = self.constant_ + self.phi_ * windows
        errors = windows[:, 1:] - means[:, :-1]
        decay = self.beta_ ** np.arange(errors.shape[1] + 1)[::-1]
        variance = decay[0] + (self.omega_ + self.alpha_ * errors**2) @ decay[1:]
        return self.centre_ + self.unit_ * (means[:, -1] + np.sqrt(variance) * self.tail_.quantile(level))

    def fitted_parameters(self) -> dict[str, Any]:
        evt.require_fitted(self, "tail_")
        return {
            "phi": self.phi_,
            "omega": self.omega_ * self.unit_**2,
            "alpha": self.alpha_,
            "beta": self.beta_,
            "residual_threshold": self.tail_.threshold,
            "residual_scale": self.tail_.scale,
            "shape": self.tail_.shape,
            "exceedances": len(self.tail_.gpd.excesses),
        }


def _fit_filter(values: Floats) -> Any:
    from arch import arch_model

    # arch changes the filters of warnings, and does not restore them.
    with warnings.catch_warnings():
        found = arch_model(values, mean="ar", lags=1, rescale=False).fit(disp="off", show_warning=False)
    if found.convergence_flag:
        raise ValueError(
            f"The GARCH fit did not converge ({found.optimization_result.message}). It suits a stationary series "
            "whose variance changes, such as returns. Try a regressor."
        )
    return found
