"""The covariates of a record: columns of its table, or yearly series from elsewhere."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.display.wording import listed
from evabench.errors import EvabenchWarning, InputError
from evabench.evt.arrays import Floats
from evabench.reading import Data, ReadOptions, read_data
from evabench.reading.across import unfolded
from evabench.reading.spellings import YEAR_NAME, fold
from evabench.records.record import Record
from evabench.records.years import year_of

Yearly = dict[int, float]
#: By name: a value for each row of the table, or for each year.
Covariates = dict[str, Floats | Yearly]


def each_covariate(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def read_covariates(given: Any, table: Data | None) -> Covariates:
    """Each is a column of the table, a yearly file as `FILE:COLUMN:OTHER=VALUE`, or a Series with years as index."""
    found: Covariates = {}
    for own in each_covariate(given):
        name, values = _covariate(own, table)
        if name in found:
            raise InputError(f"Two covariates have the name {name}. Leave one out, or rename it.")
        found[name] = values
    return found


def columns_among(covariates: Covariates) -> list[str]:
    return [name for name, values in covariates.items() if not isinstance(values, Mapping)]


def of_rows(covariates: Covariates, rows: Any) -> Covariates:
    """For one site of a long table. With None, the site has every row."""
    return {
        name: own if isinstance(own, Mapping) or rows is None else own[rows]
        for name, own in covariates.items()
    }


def with_covariates(record: Record, given: Any) -> Record:
    """With just the given ones, each a name that the record has or a yearly series. With none, it stays as it is."""
    found: dict[str, Any] = {}
    for own in each_covariate(given):
        is_held = isinstance(own, str) and own in record.covariates
        found |= {own: record.covariates[own]} if is_held else read_covariates(own, None)
    return replace(record, covariates=found) if found else record


def by_year(covariates: Covariates, record: Record, rows: Any) -> dict[str, Yearly]:
    """`rows` has the table's row of each of the record's values."""
    if covariates and record.year_labels is None:
        raise InputError(record.doubt)
    found = {}
    for name, values in covariates.items():
        if isinstance(values, Mapping):
            found[name] = values
            continue
        if np.array_equal(values[rows], -record.values if record.lower_tail else record.values):
            raise InputError(f"{name} is the variable itself, so it cannot be a covariate.")
        years = pd.Series(values[rows]).dropna().groupby(pd.Series(record.year_labels))
        # The mean of some seasons is not that of the year.
        is_whole = years.mean().index.isin(record.complete_years) | (years.min() == years.max())
        found[name] = {int(year): mean for year, mean in years.mean()[is_whole].items()}
    return found


def _covariate(given: Any, table: Data | None) -> tuple[str, Floats | Yearly]:
    if isinstance(given, pd.Series):
        years = getattr(given.index, "year", given.index)
        if years.dtype.kind not in "iuf":
            raise InputError("A Series that is a covariate needs years or dates as its index.")
        return str(given.name or "covariate"), _means(given.to_numpy(float), years.to_numpy())
    if not isinstance(given, str | PathLike):
        raise InputError(
            f"A covariate is a column's name, a file or a pandas Series, not {type(given).__name__}."
        )
    parts = fspath(given).split(":")
    if table is None or given not in table.columns:
        for count in range(len(parts), 0, -1):
            if Path(path := ":".join(parts[:count])).is_file():
                return _yearly_file(path, parts[count:])
    try:
        if table is None:
            raise InputError("The data is a Record already: give `covariate` to evabench.record.")
        name = table.resolve(fspath(given))
    except InputError as error:
        raise InputError(f"The covariate {given} is neither a file nor a column. {error}") from None
    return name, table.numbers(name)


def _yearly_file(path: str, choices: list[str]) -> tuple[str, Yearly]:
    table = read_data(path, ReadOptions()).where([own for own in choices if "=" in own])
    if all("=" in own for own in choices) and (long := unfolded(table, None)):
        table, name, date = long
        return Path(path).stem, _means(table.numbers(name), year_of(table.dates(date), 1))
    named = [
        name for name in table.columns if YEAR_NAME.fullmatch(fold(name)) or fold(name) in ("date", "time")
    ]
    if not named:
        raise InputError(
            f"{path} needs a column with the name year or date. It has {listed(table.columns, 20)}."
        )
    numeric = table.numeric_columns()
    columns = [own for own in choices if "=" not in own] or [own for own in numeric if own not in named]
    if len(columns) != 1:
        raise InputError(
            f"Name one column of the covariate's file, as {path}:NAME. It has {listed(table.columns, 20)}."
        )
    name, dates = table.resolve(columns[0]), table.dates(named[0])
    values = np.where(np.isnat(dates), np.nan, table.numbers(name))
    if pd.Index(dates).has_duplicates:
        for other in (own for own in table.columns if own not in (*numeric, *named)):
            labels = table.labels(other)
            if not pd.MultiIndex.from_arrays([labels, dates]).has_duplicates:
                return name, _longest_series(path, other, labels, values, year_of(dates, 1))
    return name, _means(values, year_of(dates, 1))


def _longest_series(path: str, column: str, labels: pd.Series, values: Floats, years: NDArray[Any]) -> Yearly:
    """A mean of series with different spans would jump where one of them starts."""
    if labels.nunique() >= pd.Series(years).nunique() or labels.nunique() == 12:
        raise InputError(
            f"The years of {path} repeat for each {column}. Give one row a year, or choose as {path}:{column}=VALUE."
        )
    counts = labels[~np.isnan(values)].value_counts()
    message = (
        f"{path} has a series for each {column}, and the longest is used: {counts.index[0]}. To choose, write "
        f"{path}:{column}={counts.index[-1]}."
    )
    warnings.warn(message, EvabenchWarning, stacklevel=2)
    return _means(np.where(labels == counts.index[0], values, np.nan), years)


def _means(values: Floats, years: NDArray[Any]) -> Yearly:
    known = np.isfinite(values)
    return pd.Series(values[known]).groupby(years[known].astype(int)).mean().to_dict()
