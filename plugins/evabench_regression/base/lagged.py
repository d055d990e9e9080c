"""Forecasts as a regression on a series' latest values."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from evabench import evt
from evabench.evt.arrays import Floats


class _NoResponse:
    """The default of `y` in `fit`. It is not None, which scikit-learn requires a regressor to refuse."""

    def __repr__(self) -> str:
        return "<a series>"


SERIES: Any = _NoResponse()


def lagged_rows(series: ArrayLike, lags: int) -> tuple[Floats, Floats]:
    """For each time, the `lags` rows before it, oldest first and side by side, and its response."""
    values = np.asarray(series, dtype=float)
    if values.ndim not in (1, 2) or not values.size:
        raise ValueError(f"A series is a vector or a matrix, but this has the shape {values.shape}.")
    if not np.isfinite(values).all():
        raise ValueError("The series has values that are NaN or infinite. Fill them, or fit a part without.")
    if len(values) <= lags:
        raise ValueError(f"The series has {len(values)} values, too few for lags = {lags}. Lower lags.")
    values = values.reshape(len(values), -1)
    windows = sliding_window_view(values[:-1], lags, axis=0).swapaxes(1, 2)
    return windows.reshape(len(windows), -1).copy(), values[lags:, 0].copy()


def latest_rows(past: ArrayLike, lags: int, width: int | None) -> Floats:
    """The end of each window, laid out as in `lagged_rows`, whose rows had this width in the fit."""
    if width is None:
        raise evt.NotFittedError("It is not fitted to a series. Call fit(y) first, with the series alone.")
    windows, columns = np.asarray(past, dtype=float), width // lags
    if windows.ndim not in (2, 3) or (*windows.shape, 1)[2] != columns:
        wanted = "(forecasts, window)" if columns == 1 else f"(forecasts, window, {columns})"
        raise ValueError(f"past has the shape {windows.shape}, not {wanted}. For one forecast, give y[None].")
    if windows.shape[1] < lags:
        raise ValueError(f"The windows hold {windows.shape[1]} values, but lags is {lags}. Lower lags.")
    if not np.isfinite(rows := windows[:, -lags:].reshape(len(windows), width)).all():
        raise ValueError(f"The last {lags} values of a window include a NaN or an infinite value. Fill it.")
    return rows


class LaggedForecasts:
    """Lets a regressor serve the task `forecast`. Its `fit` begins with `_regression_data`."""

    lags: int
    predict: Any
    interval: Any
    _lagged_width: int | None = None

    def forecast(self, past: ArrayLike, level: float | None = None) -> Floats:
        """After `fit(series)`: the quantile of the response that follows each window of `past`."""
        return self.predict(latest_rows(past, self.lags, self._lagged_width), level)

    def forecast_interval(
        self, past: ArrayLike, level: float | None = None, confidence: float = 0.95
    ) -> tuple[Floats, Floats]:
        """The interval of the regression on lagged values. Its bootstrap takes the rows as independent."""
        return self.interval(latest_rows(past, self.lags, self._lagged_width), level, confidence)

    def _regression_data(self, X: Any, y: Any) -> tuple[Any, Any]:
        self._lagged_width = None
        if y is SERIES:
            X, y = lagged_rows(X, self.lags)
            self._lagged_width = X.shape[1]
        return X, y
