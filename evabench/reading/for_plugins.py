"""The reader, as one public function."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import pandas as pd

from evabench.errors import InputError, suggest
from evabench.reading.data import Data, read_data
from evabench.reading.options import ReadOptions
from evabench.reading.table import warn


def read_table(
    source: Any,
    columns: Sequence[str] | None = None,
    *,
    numeric: bool = False,
    where: str | Sequence[str] | None = None,
    read: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Read a table as `evabench fit` does: numbers as floats and the rest as text, with NaN where missing.

    Parameters
    ----------
    source : path, list of paths, DataFrame or array
        The data.
    columns : list of str, optional
        The columns to read. The default is all, and then a column that mixes numbers with words comes as text,
        with a warning.
    numeric : bool, default False
        Whether the columns must be numbers. The default for `columns` is then all numeric ones but dates.
    where : str or list of str, optional
        Conditions on the rows, such as "station=A".
    read : dict, optional
        The options of `evabench fit` for reading, such as `{"decimal": ","}`.

    Returns
    -------
    DataFrame
        The chosen rows and columns.

    Raises
    ------
    InputError
        If the data cannot be read, or lacks a column.

    Examples
    --------
    >>> read_table({"site": ["A", "B"], "flow": [1.5, 2]}, numeric=True, where="site=B").to_dict("list")
    {'flow': [2.0]}
    """
    known = [field.name for field in fields(ReadOptions)]
    if unknown := [key for key in read or {} if key not in known]:
        raise InputError(f"`read` has no option {unknown[0]!r}. {suggest(unknown[0], known)}")
    data = read_data(source, ReadOptions(**read or {})).where(where or ())
    if not numeric and columns is None:
        return pd.DataFrame({name: _numbers_or_texts(data, name) for name in map(data.resolve, data.columns)})
    if not numeric and columns is not None:
        return data.frame(columns)
    names = data.numeric_columns() if columns is None else map(data.resolve, columns)
    return pd.DataFrame({name: data.numbers(name) for name in names})


def _numbers_or_texts(data: Data, name: str) -> pd.Series:
    """A column that nobody asked for by name must not stop the others from being read."""
    try:
        return data.frame([name])[name]
    except InputError as error:
        warn(f"Column {name!r} was read as text. {error}")
        return data.labels(name)
