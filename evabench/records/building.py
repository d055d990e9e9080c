"""`evabench.record`: one of the reader's columns, put in time order."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.errors import EvabenchWarning, InputError
from evabench.evt.arrays import Dates, Floats
from evabench.reading import Data, ReadOptions, read_data
from evabench.reading.across import unfolded
from evabench.reading.calendars import DAYS_A_YEAR, STANDARD, on_even_clock
from evabench.reading.cf import holds_cftime
from evabench.reading.cube_choice import choose_sites
from evabench.reading.data import table_of
from evabench.reading.netcdf import is_data_array, is_netcdf, open_cube
from evabench.reading.spellings import YEAR_NAME, fold
from evabench.records.conditions import LIKELY_YEARS
from evabench.records.copies import copied_rows
from evabench.records.covariates import Covariates, by_year, columns_among, read_covariates, with_covariates
from evabench.records.prices import changes_of, check_changes
from evabench.records.record import Record
from evabench.records.sampling_rate import MAXIMA, Sampling, detect_maxima, read_sampling
from evabench.records.years import (
    COMPLETE,
    complete_years,
    distinct_dates,
    first_month,
    month_of_maxima,
    year_of,
)

_TIME_OF_DAY = re.compile(r"hour|hr|hh|time|min|stunde|heure|hora|uur|period", re.IGNORECASE)
UNDATED = (
    "A return period needs the length of a year. Give --date, --maxima or --per-year (observations a year)."
)


def record(
    data: Any,
    column: str | None = None,
    date: str | None = None,
    *,
    per_year: float | None = None,
    maxima: bool | None = None,
    year_start: int | str | None = None,
    lower_tail: bool = False,
    where: str | Sequence[str] = (),
    read: Mapping[str, Any] | None = None,
    covariate: Any = None,
    changes: str | None = None,
) -> Record:
    """Make a `Record` from your data, as `evabench fit` does.

    Parameters
    ----------
    data : path, DataFrame, Series, DataArray, Dataset or array
        Anything that `fit` reads. Dates or years in the index of a Series or DataFrame, and the times of netCDF
        and xarray, are used.
    column : str, optional
        The variable. It is not needed if only one column has numbers.
    date : str, optional
        The column of dates, or several as "Y,M,D".
    per_year : float, optional
        The observations in a year. The default is counted from the dates.
    maxima : bool, optional
        Whether each row is one year's maximum. The default is what the dates show.
    year_start : int, optional
        The first month of a year: 10 for a water year.
    lower_tail : bool, default False
        The small values are the extremes. The record then holds the negated values.
    where : str or list of str, optional
        Conditions on the rows, such as "station=A".
    read : dict, optional
        How the file is read, such as `{"decimal": ","}`.
    covariate : str, path, Series or a list of them, optional
        What the level may change with: a column, a file with a row for each year, or a Series with years as index.
    changes : {"log", "relative", "difference"}, optional
        Use the changes from row to row, as for prices. A column of dates then gives the order, even without `date`.

    Returns
    -------
    Record
        The values that are not missing, in time order.

    Raises
    ------
    InputError
        If the data cannot be read, or the options contradict it.

    Examples
    --------
    >>> peaks = evabench.record({"year": [2003, 2001, 2002], "flow": [310, 250, 480]}, date="year")
    >>> peaks.kind, peaks.years, peaks.maxima().to_dict()
    ('maxima', 3.0, {2001: 250.0, 2002: 480.0, 2003: 310.0})
    """
    return Source(
        data, column, date, per_year, maxima, year_start, lower_tail, where, read, covariate, changes
    ).record()


@dataclass(frozen=True)
class Source:
    """The user's data, and the options that make a record of it."""

    data: Any
    column: str | None
    date: str | None
    per_year: float | None
    maxima: bool | None
    year_start: int | str | None
    lower_tail: bool
    where: str | Sequence[str]
    read: Mapping[str, Any] | None
    covariate: Any = None
    changes: str | None = None
    #: Whether the answer depends on the order of the rows.
    needs_order: bool = False

    def record(self, use_index: bool = True) -> Record:
        return self.with_table(use_index)[0]

    def with_table(
        self, use_index: bool, beside: Sequence[str] = ()
    ) -> tuple[Record, Data | None, str | None]:
        """The record, its table and the column of dates. The columns `beside` are not the variable."""
        if isinstance(self.data, Record):
            given = replace(self, covariate=None, needs_order=False)._as_given(self.data)
            return with_covariates(given, self.covariate), None, None
        columns = [self.column, *beside] if self.column else []
        use_index = use_index or bool(self.changes)
        table, date = dated_table(
            self.data, columns, self.date, self.where, self.read, use_index, bool(self.maxima)
        )
        if self.needs_order and date is None and not self.changes:
            _warn_of_disorder(table)
        column = self.column
        if beside:
            of_dates = [] if date is None else table.date_columns(date)
            column = response_column(table, column, [*of_dates, *map(table.resolve, beside)])
        found = read_record(
            table,
            column,
            date,
            self.per_year,
            self.lower_tail,
            self.maxima,
            self.year_start,
            self.covariate,
            self.changes,
        )
        if not is_netcdf(self.data):
            return found, table, date
        cube, _ = choose_sites(open_cube(self.data, columns, self.date), self.where)
        positions = {name: float(own[0]) for name, own in cube.positions().items()}
        return replace(found, descriptors=positions), table, date

    def _as_given(self, given: Record) -> Record:
        """A record has been read already, so only options that agree with it can stand beside it."""
        agreeing: dict[str, Any] = {
            "column": given.name,
            "per_year": given.per_year,
            "maxima": given.kind == "maxima",
            "changes": given.changes,
        }
        agreeing |= {"lower_tail": given.lower_tail, "year_start": given.year_start, "data": given}
        for option, value in vars(self).items():
            is_given = value is not None if option == "maxima" else bool(value)
            if is_given and value != agreeing.get(option):
                raise InputError(
                    f"The data is a Record already. Give {option} to evabench.record, when you make it."
                )
        return given


def dated_table(
    data: Any,
    columns: Sequence[str],
    date: str | None,
    where: str | Sequence[str],
    read: Mapping[str, Any] | None,
    use_index: bool = True,
    of_maxima: bool = False,
) -> tuple[Data, str | None]:
    """The chosen rows of one site, and their column of dates. Of netCDF, only the `columns` are read, if any."""
    options = ReadOptions(**read or {})
    if is_netcdf(data):
        cube, others = choose_sites(open_cube(data, columns, date), where)
        cube.require_one_site()
        is_dated = use_index or date is not None or not is_data_array(data)
        table = table_of(cube.columns(with_shared=bool(columns)), options).where(others)
        return table, cube.time if is_dated else None
    if use_index and date is None:
        data, date = with_index_dates(data, of_maxima)
    return read_data(data, options).where(where), date


def with_index_dates(data: Any, of_maxima: bool = False) -> tuple[Any, str | None]:
    """The data with the dates or years of its index as a column, and that column's name, or None."""
    if not isinstance(data, pd.Series | pd.DataFrame) or data.empty:
        return data, None
    index = data.index
    if index.dtype.kind in "iuf" and _holds_years(index, of_maxima):
        index = pd.DatetimeIndex(
            (index.to_numpy(np.int64) - 1970).astype("datetime64[Y]").astype("datetime64[s]")
        )
    elif index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and not holds_cftime(index.to_numpy()):
        return data, None
    name = str(data.index.name or "date").strip()
    while name in [str(column).strip() for column in pd.DataFrame(data).columns]:
        name += " (index)"
    return data.set_axis(index.rename(name)), name


def read_record(
    table: Data,
    column: str | None,
    date: str | None,
    per_year: float | None,
    lower_tail: bool,
    maxima: bool | None = None,
    year_start: int | str | None = None,
    covariate: Any = None,
    changes: str | None = None,
) -> Record:
    """The column without its missing values. Dates put it in order, and say what kind of record it is."""
    if column is None and (long := unfolded(table, date)):
        table, column, date = long
    if changes and date is None:
        date = table.column_of_dates()
    if year_start is not None and date is None:
        raise InputError("--year-start needs --date.")
    check_per_year(per_year)
    month = None if year_start is None else first_month(year_start)
    of_dates = [] if date is None else table.date_columns(date)
    covariates = read_covariates(covariate, table)
    name = response_column(table, column, [*of_dates, *columns_among(covariates)])
    values = table.numbers(name)
    dates, calendar = (None, STANDARD) if date is None else table.dated(date)
    advise = partial(_advice_on_repeats, table, [name, *of_dates])
    options = per_year, lower_tail, maxima, month
    found = record_of(name, values, dates, *options, advise, covariates, calendar, changes)
    if found.doubt == UNDATED and (likely := table.calendar_column()):
        return replace(found, doubt=f"{UNDATED} The column {likely!r} seems to hold the dates.")
    return found


def record_of(
    name: str,
    values: Floats,
    all_dates: Dates | None,
    per_year: float | None,
    lower_tail: bool,
    maxima: bool | None,
    year_start: int | None,
    advise: Callable[[NDArray[np.int64], Dates], str] = lambda rows, dates: "",
    covariates: Covariates | None = None,
    calendar: str = STANDARD,
    changes: str | None = None,
) -> Record:
    """The record of values with NaN for gaps. Where many dates repeat, `advise` may know what tells them apart."""
    if maxima and per_year not in (None, 1):
        raise InputError(f"--maxima means one value a year, but --per-year is {per_year:g}. Give only one.")
    check_changes(changes, maxima)
    maxima = False if changes else maxima
    month, rows = year_start or 1, _usable_rows(values, all_dates)
    dropped = len(values) - len(rows)
    if all_dates is not None and (copies := copied_rows(all_dates[rows], values[rows])).any():
        all_dates = all_dates.copy()
        all_dates[rows[copies]] = np.datetime64("NaT", "s")
        rows = rows[~copies]
    values, dates, steps = values[rows], None, rows.astype(float)
    sampling = Sampling("series", None, "values from one distribution, in the order of the rows", UNDATED)
    if all_dates is not None:
        dates = all_dates[rows]
        if calendar != STANDARD and (np.diff(distinct_dates(dates)) >= np.timedelta64(26, "D")).all():
            calendar = STANDARD  # Months and years are the same in every calendar.
        steps = _steps(on_even_clock(dates, calendar))
        sampling = _dated_sampling(dates, values, all_dates, month, per_year, maxima, calendar)
        if doubt := _repeats(dates, values, partial(advise, rows, dates)):
            if changes:
                raise InputError(f"--changes needs one series. {doubt.partition(' To take them')[0]}")
            sampling = replace(sampling, per_year=None, doubt=doubt)
    sampling = _as_stated(sampling, per_year, maxima, lower_tail)
    if dates is not None and sampling.kind == "maxima" and year_start is None:
        month = month_of_maxima(dates)
    year_labels, complete = _years(sampling, dates, steps, month)
    if changes:
        values = changes_of(name, values, dates, changes)
        known = ~np.isnan(values)
        values, steps, rows = values[known], steps[known], rows[known]
        dates = None if dates is None else dates[known]
        year_labels = None if year_labels is None else year_labels[known]
    made = Record(
        values=-values if lower_tail else values,
        kind=sampling.kind,
        per_year=sampling.per_year,
        dates=dates,
        steps=steps,
        year_labels=year_labels,
        complete_years=complete,
        year_start=month,
        lower_tail=bool(lower_tail),
        name=name,
        description=sampling.words,
        doubt=sampling.doubt,
        changes=changes or "",
        dropped=dropped,
    )
    return replace(made, covariates=by_year(covariates, made, rows)) if covariates else made


def _usable_rows(values: Floats, dates: Dates | None) -> NDArray[np.intp]:
    """The rows that have a value and a date, in time order."""
    rows = np.flatnonzero(~np.isnan(values))
    if dates is not None:
        rows = rows[~np.isnat(dates[rows])]
        rows = rows[np.argsort(dates[rows], kind="stable")]
    if not len(rows):
        raise InputError(f"None of the {len(values):,} rows has the values that are needed.")
    return rows


def _as_stated(sampling: Sampling, per_year: float | None, maxima: bool | None, lower_tail: bool) -> Sampling:
    """What the user states overrules what the dates show."""
    if per_year is not None:
        sampling = replace(sampling, per_year=per_year, doubt="")
    if maxima or (per_year == 1 and maxima is None):
        sampling = MAXIMA
    if sampling is MAXIMA and lower_tail:
        return replace(MAXIMA, words="one minimum for each year")
    return sampling


def check_per_year(per_year: float | None) -> None:
    if per_year is not None and not 0 < per_year < np.inf:
        raise InputError(f"--per-year is {per_year:g}, but it should be a positive number.")


def _warn_of_disorder(table: Data) -> None:
    with suppress(InputError):
        if (name := table.column_of_dates()) and (np.diff(table.dates(name)) < np.timedelta64(0, "s")).any():
            message = (
                f'The rows are used as they stand, but they are not in time order. Give --date "{name}".'
            )
            warnings.warn(message, EvabenchWarning, stacklevel=3)


def _holds_years(index: pd.Index, of_maxima: bool) -> bool:
    """Whole numbers that are named as years, or are likely years. Others count rows."""
    if not (index % 1 == 0).all():
        return False
    if YEAR_NAME.fullmatch(fold(str(index.name))):
        return bool(index.min() > 0)
    return int(index.min()) in LIKELY_YEARS and (of_maxima or int(index.max()) in LIKELY_YEARS)


def _steps(dates: Dates) -> Floats:
    seconds = (dates - dates[0]) / np.timedelta64(1, "s")
    gaps = np.diff(distinct_dates(dates)) / np.timedelta64(1, "s")
    return np.round(seconds / np.median(gaps)) if len(gaps) else seconds


def _dated_sampling(
    dates: Dates,
    values: Floats,
    all_dates: Dates,
    month: int,
    per_year: float | None,
    maxima: bool | None,
    calendar: str,
) -> Sampling:
    if maxima and len(dates) > 1.5 * (np.ptp(year_of(dates, month)) + 1):
        raise InputError(
            "--maxima says that each row is one year's maximum, but the dates have several rows a year. Leave it "
            "out: a block estimator then finds each year's maximum. For several stations, choose one with --where."
        )
    if maxima:
        return MAXIMA
    if maxima is None and per_year is None and (detected := detect_maxima(dates)):
        return detected
    with warnings.catch_warnings():
        if per_year is not None:
            warnings.simplefilter("ignore", EvabenchWarning)
        even = on_even_clock(dates, calendar)
        return read_sampling(even, values, all_dates[~np.isnat(all_dates)], DAYS_A_YEAR[calendar])


def _years(
    sampling: Sampling, dates: Dates | None, steps: Floats, month: int
) -> tuple[NDArray[np.int64] | None, NDArray[np.int64]]:
    """The year of each value, and the complete years."""
    if dates is not None and sampling.kind == "maxima":
        return (years := year_of(dates, month)), np.unique(years)
    if dates is not None and sampling.recorded is not None:
        years = year_of(dates, month)
        return years, complete_years(dates, years, sampling.recorded, month, sampling.per_year)
    if sampling.per_year is None:
        return None, np.array([], np.int64)
    rows = steps if dates is None else np.arange(len(steps))
    years = (rows // sampling.per_year).astype(np.int64) + 1
    held, counts = np.unique(years, return_counts=True)
    return years, held[counts >= COMPLETE * sampling.per_year]


def _advice_on_repeats(table: Data, used: list[str], rows: NDArray[np.int64], dates: Dates) -> str:
    """If another column tells the rows of one date apart, the advice to choose by it."""
    for name in table.columns[:50]:
        with suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", EvabenchWarning)
            if name in used or _TIME_OF_DAY.search(name):
                continue
            labels = table.frame([name]).iloc[rows].set_axis(["label"], axis=1)
            count = labels["label"].nunique()
            if 1 < count <= len(rows) / 5 and labels.assign(date=dates).duplicated().mean() < 0.001:
                first = labels["label"].dropna().iloc[0]
                return (
                    f"The dates repeat for each of the {count} values of {name}. Choose one, as in --where "
                    f'"{name}={str(first).removesuffix(".0")}", or fit each with --site "{name}". To take them as one '
                    "record, give --per-year."
                )
    return ""


def _repeats(dates: Dates, values: Floats, advise: Callable[[], str]) -> str:
    """Warn of repeated dates, and return any advice on them."""
    if not (repeated := dates[1:] == dates[:-1]).any():
        return ""
    advice = advise() if repeated.mean() > 0.3 else ""
    copies = np.sum(repeated & (np.diff(values[np.lexsort([values, dates])]) == 0))
    # The hour that summer time repeats is no fault of the file.
    if advice or copies or repeated.sum() > min(np.ptp(year_of(dates, 1)) + 1, len(dates) / 1000):
        message = advice or (
            f"{repeated.sum():,} rows repeat a date, {copies:,} of them with the same value. Each counts as an "
            "observation: remove any that were entered twice."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=3)
    return advice


def response_column(table: Data, column: str | None, calendar: list[str]) -> str:
    """The named column, or the only one that holds numbers."""
    if column is not None:
        return table.resolve(column)
    candidates = [name for name in table.numeric_columns() or table.columns if name not in calendar]
    if len(candidates) != 1:
        raise InputError(
            f"Say which column to use, with --column. The data has {', '.join(table.columns[:20])}."
        )
    return candidates[0]
