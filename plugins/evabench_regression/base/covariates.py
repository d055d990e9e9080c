"""From covariates as users have them to a complete, standardised matrix."""

import warnings
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench_regression.base.imputation import fit_imputer

MAX_CATEGORIES = 100


class Covariates:
    """Categories become indicators, angles a sine and a cosine; missing values are filled, and constants dropped.

    All of it is learned on the training rows, whose matrix is `training`. `training_missing` marks what was filled.
    """

    def __init__(self, X: Any, angles: Sequence[str | int] | None, imputation: str, seed: int) -> None:
        frame = as_frame(X)
        self.names = list(frame.columns)
        self._by_name = hasattr(X, "columns") and all(isinstance(name, str) for name in self.names)
        self._categories = {
            name: _categories(frame[name]) for name in self.names if _is_categorical(frame[name])
        }
        wanted = frame.attrs.get("angles", ()) if angles is None else angles
        wanted = [name for name in wanted if angles is not None or name in self.names]
        self._full_turns = {name: self._full_turn(frame, name) for name in map(self._find, wanted)}
        encoded = self._encode(frame)
        self._varying = np.array([len(np.unique(column[~np.isnan(column)])) > 1 for column in encoded.T])
        encoded = encoded[:, self._varying]
        self.training_missing = np.isnan(encoded)
        self._centre, self._spread = np.nanmean(encoded, axis=0), np.nanstd(encoded, axis=0)
        self._impute, imputed = fit_imputer((encoded - self._centre) / self._spread, imputation, seed)
        self.training = _with_a_column(imputed)

    def transform(self, X: Any) -> Floats:
        """The matrix of new rows. Named columns may come in any order, and others may stand beside them."""
        return self.with_missing(X)[0]

    def with_missing(self, X: Any) -> tuple[Floats, NDArray[np.bool_]]:
        """That matrix, and where its values were missing."""
        frame = as_frame(X)
        if self._by_name and hasattr(X, "columns"):
            if missing := [name for name in self.names if name not in frame.columns]:
                raise ValueError(f"The new rows lack the covariates {', '.join(map(repr, missing))}.")
        elif frame.shape[1] == len(self.names):
            frame = frame.set_axis(self.names, axis=1)
        else:
            raise ValueError(
                f"X has {frame.shape[1]} features, but the model is expecting {len(self.names)} features as input."
            )
        standardised = (self._encode(frame)[:, self._varying] - self._centre) / self._spread
        is_missing = np.isnan(standardised)
        return _with_a_column(self._impute(standardised) if is_missing.any() else standardised), is_missing

    def _encode(self, frame: Any) -> Floats:
        columns = []
        for name in self.names:
            if name in self._categories:
                columns += _indicators(frame[name], self._categories[name])
            elif name in self._full_turns:
                radians = _numbers(frame[name]) * (2 * np.pi / self._full_turns[name])
                columns += [np.sin(radians), np.cos(radians)]
            else:
                columns.append(_numbers(frame[name]))
        return np.column_stack(columns)

    def _find(self, angle: str | int) -> Any:
        if angle in self.names:
            return angle
        if isinstance(angle, int) and 0 <= angle < len(self.names):
            return self.names[angle]
        nearest = get_close_matches(str(angle), list(map(str, self.names)), 1)
        raise ValueError(
            f"The angle {angle!r} is no covariate." + "".join(f" Did you mean {n!r}?" for n in nearest)
        )

    def _full_turn(self, frame: Any, name: Any) -> float:
        largest = np.nanmax(np.abs(_numbers(frame[name])), initial=0)
        if largest <= 6.3:
            return 2 * np.pi
        if largest > 360:
            raise ValueError(
                f"The angle {name!r} reaches {largest:g}, so it is in neither radians nor degrees."
            )
        warnings.warn(f"The angle {name!r} reaches {largest:g}, so it is read as degrees.", stacklevel=2)
        return 360.0


def as_frame(X: Any) -> Any:
    """Any table of covariates as a DataFrame."""
    import pandas as pd

    if hasattr(X, "toarray"):
        raise TypeError("Sparse covariates are not supported. Convert them with X.toarray().")
    if not isinstance(X, pd.DataFrame):
        # As objects, so that a list's numbers do not turn into text beside its words.
        X = np.asarray(X, dtype=object if isinstance(X, list) else None)
    if X.ndim != 2:
        raise ValueError(
            f"X should have a row for each observation, but it has {X.ndim} dimensions. "
            "Reshape your data: for one covariate, use X.reshape(-1, 1)."
        )
    frame = X if isinstance(X, pd.DataFrame) else pd.DataFrame(X)
    if 0 in frame.shape:
        raise ValueError(
            f"X is empty: it has {frame.shape[1]} feature(s) (shape={frame.shape}) while a minimum of 1 is required."
        )
    if frame.columns.has_duplicates:
        raise ValueError(f"Two covariates are called {frame.columns[frame.columns.duplicated()][0]!r}.")
    return frame.infer_objects()


def _is_categorical(column: Any) -> bool:
    return column.dtype.kind not in "fiucMm"


def _categories(column: Any) -> list[str]:
    categories = sorted(set(_labels(column.dropna())))
    if len(categories) > MAX_CATEGORIES:
        raise ValueError(
            f"The covariate {column.name!r} has {len(categories):,} categories, such as {categories[0]!r}; the "
            f"limit is {MAX_CATEGORIES}. If it is a date or an identifier, drop it or make it a number."
        )
    return categories


def _labels(column: Any) -> list[str]:
    """A category 1 is read back as 1.0 wherever its column has a missing value."""
    return [str(int(v) if isinstance(v, float) and v.is_integer() else v) for v in column.tolist()]


def _indicators(column: Any, categories: list[str]) -> list[Floats]:
    labels = np.array(_labels(column))
    known = np.isin(labels, categories) & column.notna().to_numpy()
    if unseen := sorted(set(labels[~known & column.notna().to_numpy()].tolist())):
        warnings.warn(
            f"The covariate {column.name!r} has categories that the training rows lack: "
            f"{', '.join(map(repr, unseen[:5]))}. They are treated as missing.",
            stacklevel=2,
        )
    # With two categories, the second indicator would only repeat the first.
    shown = categories[:1] if len(categories) == 2 else categories
    return [np.where(known, labels == category, np.nan) for category in shown] or [
        np.full(len(labels), np.nan)
    ]


def _numbers(column: Any) -> Floats:
    if column.dtype.kind in "Mm":
        seconds = column.dt.as_unit("s").astype("int64").astype(float)
        return seconds.where(column.notna()).to_numpy()
    if column.dtype.kind == "c":
        raise ValueError(f"The covariate {column.name!r} is complex. Complex data not supported.")
    try:
        values = column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The covariate {column.name!r} should hold numbers: {error}") from None
    if np.isinf(values).any():
        raise ValueError(f"The covariate {column.name!r} has an infinite value. Use NaN for a missing value.")
    return values


def _with_a_column(matrix: Floats) -> Floats:
    """Where every covariate is constant, a column of zeros lets each model fall back to a constant."""
    return np.ascontiguousarray(matrix) if matrix.shape[1] else np.zeros((len(matrix), 1))
