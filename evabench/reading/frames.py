"""The columns of a DataFrame, a Series or an array."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evabench.errors import InputError
from evabench.reading.calendars import from_cftime
from evabench.reading.cf import holds_cftime
from evabench.reading.clocks import on_one_clock
from evabench.reading.spellings import spell
from evabench.reading.table import Column


def frame_columns(data: Any, source: str) -> list[Column]:
    try:
        frame = pd.DataFrame(data)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Data must be a path, a table, or an array of one or two dimensions ({error})."
        ) from None
    if frame.empty:
        raise InputError(f"There are no rows of data in {source}.")
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    named = [("" if unnamed else str(name).strip(), series) for name, series in frame.items()]
    is_dated = isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex)
    for level, name in enumerate(frame.index.names):
        label = "date" if name is None else str(name).strip()
        if (is_dated or name is not None) and label not in dict(named):
            named.append((label, pd.Series(frame.index.get_level_values(level))))
    return [_column(name, series, source) for name, series in named]


def _column(name: str, series: pd.Series, source: str) -> Column:
    if series.dtype == object and holds_cftime(times := series.to_numpy()):
        dates, calendar = from_cftime(times)
        return Column(name, pa.array(dates), source, calendar=calendar)
    return Column(name, _cells(series), source)


def _cells(series: pd.Series) -> pa.Array:
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if series.dtype.kind in "iuf":
        return pa.array(series.to_numpy(np.float64, na_value=np.nan))
    if series.dtype.kind == "M":
        times = pd.DatetimeIndex(series)
        local = times.tz_localize(None).to_numpy("datetime64[s]")
        if times.tz is not None:
            local = on_one_clock(local, local - times.tz_convert(None).to_numpy("datetime64[s]"))
        return pa.array(local)
    texts = ["" if gap else spell(cell).strip() for cell, gap in zip(series, series.isna(), strict=True)]
    return pa.array(texts, pa.large_string())
