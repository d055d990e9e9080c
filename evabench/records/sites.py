"""`evabench.sites`: a record for each site of a long or a wide table."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.display.wording import listed
from evabench.errors import EvabenchWarning, InputError
from evabench.evt.arrays import Dates, Floats
from evabench.reading import Data
from evabench.reading.across import unfolded
from evabench.reading.calendars import STANDARD
from evabench.records.building import Source, check_per_year, dated_table, record_of, response_column
from evabench.records.covariates import columns_among, of_rows, read_covariates
from evabench.records.grids import grid_of
from evabench.records.prices import check_changes
from evabench.records.record import Record, with_members
from evabench.records.site_warnings import SiteMessages, collected_warnings
from evabench.records.years import first_month, year_of

#: A site's name, its values, their dates, and its rows in a long table.
_Site = tuple[str, Floats, Dates | None, NDArray[np.int64] | None]
#: A table of annual maxima has a few years with two rows, since agencies begin a year at different hours.
_MOST_REPEATED_YEARS = 0.01
_UNNAMED = re.compile(r"(Y|unnamed)\d+")


def sites(
    data: Any,
    column: str | None = None,
    date: str | None = None,
    site: str | None = None,
    *,
    descriptors: Sequence[str] = (),
    per_year: float | None = None,
    maxima: bool | None = None,
    year_start: int | str | None = None,
    lower_tail: bool = False,
    where: str | Sequence[str] = (),
    read: Mapping[str, Any] | None = None,
    covariate: Any = None,
    changes: str | None = None,
) -> list[Record]:
    """Make a `Record` for each site of a table. All have the same first month of the year.

    Parameters
    ----------
    data : path, DataFrame, DataArray or Dataset
        Anything that `fit` reads. In netCDF and xarray, each point of the dimensions other than time is a site, with
        its latitude and longitude as descriptors.
    column : str, optional
        The variable of a long table.
    date : str, optional
        The column of dates, or several as "Y,M,D".
    site : str, optional
        The column that names the sites of a long table. Without `site` and `column`, each numeric column is a site.
    descriptors : list of str, optional
        Columns of a long table that have one number for each site, such as its position.
    per_year, maxima, year_start, lower_tail, where, read, covariate, changes : optional
        As for `record`.

    Returns
    -------
    list of Record
        In the table's order. A site without a usable value is left out, with a warning.

    Raises
    ------
    InputError
        If the data cannot be read, or the options contradict it.

    Examples
    --------
    >>> table = {"year": [2001, 2002, 2003], "upper": [310, 250, 480], "lower": [520, 470, 690]}
    >>> [(own.site, own.kind, float(own.values.max())) for own in evabench.sites(table, date="year")]
    [('upper', 'maxima', 480.0), ('lower', 'maxima', 690.0)]
    """
    source = Source(
        data, column, date, per_year, maxima, year_start, lower_tail, where, read, covariate, changes
    )
    found = sites_of(source, site, descriptors)
    if unusable := {name: own for name, own in found.items() if isinstance(own, InputError)}:
        message = f"Left out: {listed(list(unusable))}. {next(iter(unusable.values()))}"
        if len(unusable) == len(found):
            raise InputError(message)
        warnings.warn(message, EvabenchWarning, stacklevel=2)
    return [own for own in found.values() if isinstance(own, Record)]


def sites_of(
    source: Source, site: str | None, descriptors: Sequence[str], use_index: bool = True
) -> dict[str, Record | InputError]:
    """Read the user's table, and then its sites."""
    data, date = source.data, source.date
    if isinstance(data, Record):
        raise InputError("A Record has one site. For many sites, give their table.")
    if grid := grid_of(source, site, descriptors):
        found = {name: own for piece in grid for name, own in piece.items()}
        return {name: found[name] for name in grid.names}
    use_index = use_index or bool(source.changes)
    table, date = dated_table(data, [], date, source.where, source.read, use_index, bool(source.maxima))
    named = [descriptors] if isinstance(descriptors, str) else descriptors
    options = source.per_year, source.lower_tail, source.maxima, source.year_start
    return read_sites(table, source.column, date, site, named, *options, source.covariate, source.changes)


def read_sites(
    table: Data,
    column: str | None,
    date: str | None,
    site: str | None,
    descriptors: Sequence[str],
    per_year: float | None,
    lower_tail: bool,
    maxima: bool | None,
    year_start: int | str | None,
    covariate: Any = None,
    changes: str | None = None,
) -> dict[str, Record | InputError]:
    """Each site's record, or the reason why it has none."""
    check_per_year(per_year)
    check_changes(changes, maxima)
    if site is not None and column is None and (long := unfolded(table, date)):
        table, column, date = long
    if changes:
        date, maxima = date or table.column_of_dates(), False
    if year_start is not None and date is None:
        raise InputError("--year-start needs --date.")
    if descriptors and site is None:
        raise InputError("Descriptors are columns of a long table. Name its column of sites with --site.")
    dates, calendar = (None, STANDARD) if date is None else table.dated(date)
    of_dates = [] if date is None else table.date_columns(date)
    covariates = read_covariates(covariate, table)
    of_dates = [*of_dates, *columns_among(covariates)]
    said = SiteMessages()
    records: dict[str, Record | InputError] = {}
    if site is None:
        variable, names = None, _columns_as_sites(table, column, of_dates, dates)
        found, unreadable = _read_columns(table, names, dates, said)
        records |= unreadable
    else:
        variable = response_column(table, column, [*of_dates, *map(table.resolve, [site, *descriptors])])
        found = list(_rows_as_sites(table, table.numbers(variable), site, dates))
        names = [name for name, *_ in found]
    # One storm must have the same year at every site, so what the dates show is decided for the whole table.
    month = first_month(year_start)
    if found and dates is not None and maxima is not False and per_year in (None, 1):
        months = [month] if year_start is not None else [1, 10, *range(2, 13)]
        if (of_maxima := _month_of_maxima(found, months)) is not None:
            maxima, month = True, of_maxima
    described = {table.resolve(name): table.numbers(name) for name in descriptors}
    options = per_year, lower_tail, maxima, month
    # Maxima with the same dates and gaps differ only in their values: a record, and the rows that it took.
    alike: dict[bytes, tuple[Record, NDArray[np.intp]]] = {}
    for name, values, own_dates, rows in found:
        gaps = np.isnan(values)
        layout = gaps.tobytes() + (b"" if rows is None or own_dates is None else own_dates.tobytes())
        if layout not in alike:
            try:
                with collected_warnings() as messages:
                    record = record_of(
                        variable or name,
                        values,
                        own_dates,
                        *options,
                        covariates=of_rows(covariates, rows),
                        calendar=calendar,
                        changes=changes,
                    )
            except InputError as error:
                records[name] = error
                continue
            said.add(name, messages)
            if maxima and not covariates and (taken := _in_time_order(gaps, own_dates)) is not None:
                alike[layout] = record, taken
            own = record.values
        else:
            record, taken = alike[layout]
            own = -values[taken] if lower_tail else values[taken]
        facts = {key: _one_value(key, name, numbers[rows]) for key, numbers in described.items()}
        records[name] = with_members(record, values=own, name=variable or name, site=name, descriptors=facts)
    said.warn()
    return {name: records[name] for name in names}


def _read_columns(
    table: Data, names: list[str], dates: Dates | None, said: SiteMessages
) -> tuple[list[_Site], dict[str, InputError]]:
    """The sites of a wide table, and why each of the other columns cannot be read."""
    found: list[_Site] = []
    unreadable = {}
    for name in names:
        try:
            with collected_warnings() as messages:
                found.append((name, table.numbers(name), dates, None))
            said.add(name, messages)
        except InputError as error:
            unreadable[name] = error
    return found, unreadable


def _in_time_order(gaps: NDArray[np.bool_], dates: Dates | None) -> NDArray[np.intp] | None:
    """The rows that a record takes. None if a date repeats, since the values then have a say."""
    if dates is None:
        return np.flatnonzero(~gaps)
    rows = np.flatnonzero(~gaps & ~np.isnat(dates))
    rows = rows[dates[rows].argsort()]
    return rows if np.diff(dates[rows]).all() else None


def _columns_as_sites(table: Data, column: str | None, calendar: list[str], dates: Dates | None) -> list[str]:
    numeric = set([table.resolve(column)] if column else table.numeric_columns()) - set(calendar)
    if not numeric:
        raise InputError(f"The data has no column of numbers. It has {listed(table.columns, 20)}.")
    # A site without a value must not vanish unnoticed. A delimiter at the end of each line makes no site.
    names = [
        table.resolve(name)
        for name in table.columns
        if name in numeric or (not column and not _UNNAMED.fullmatch(name) and table.is_empty(name))
    ]
    if dates is not None and _is_long(table, names, dates):
        raise InputError(
            "The dates repeat, as in a long table. Name the column of its sites with `site` (--site), and its "
            f"variable with `column` (--column). The data has {listed(table.columns, 20)}."
        )
    return names


def _is_long(table: Data, names: list[str], dates: Dates) -> bool:
    """Whether the dates repeat, and not because whole rows were imported twice."""
    rows = np.flatnonzero(~np.isnat(dates))
    if len(rows) <= (most := 1.5 * len(np.unique(dates[rows]))):
        return False
    cells = pd.DataFrame(dict(enumerate([dates, *(table.column(name).cells.to_pandas() for name in names)])))
    return len(cells.iloc[rows].drop_duplicates()) > most


def _rows_as_sites(table: Data, values: Floats, site: str, dates: Dates | None) -> Iterator[_Site]:
    labels = table.labels(site)
    if nameless := int((labels.isna() & ~np.isnan(values)).sum()):
        message = f"{nameless:,} rows have a value but no {table.resolve(site)}, and are left out."
        warnings.warn(message, EvabenchWarning, stacklevel=4)
    if labels.isna().all():
        raise InputError(f"The column {table.resolve(site)} names no site.")
    codes, names = pd.factorize(labels)
    order = np.argsort(codes, kind="stable")
    starts = np.searchsorted(codes[order], np.arange(len(names) + 1))
    for name, start, end in zip(names, starts, starts[1:], strict=False):
        rows = order[start:end]
        yield str(name), values[rows], None if dates is None else dates[rows], rows


def _month_of_maxima(found: Sequence[_Site], months: Sequence[int]) -> int | None:
    """The first month of a year in which a site has one value at most, or None if these are no annual maxima."""
    columns = [values for _, values, _, _ in found]
    dates = np.concatenate([own for _, _, own, _ in found if own is not None])
    used = ~np.isnan(np.concatenate(columns)) & ~np.isnat(dates)
    if not used.any():
        return None
    dates = dates[used]
    if len(dates) > len(found) * 1.2 * (np.ptp(year_of(np.array([dates.min(), dates.max()]), 1)) + 2):
        return None
    owner = np.repeat(np.arange(len(found)), list(map(len, columns)))[used]
    repeats = {}
    for month in months:
        repeats[month] = np.count_nonzero(np.diff(np.sort(owner * 100_000 + year_of(dates, month))) == 0)
        if not repeats[month]:
            break
    best = min(repeats, key=repeats.__getitem__)
    return best if repeats[best] <= _MOST_REPEATED_YEARS * len(dates) else None


def _one_value(descriptor: str, site: str, values: Floats) -> float:
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) > 1:
        raise InputError(
            f"A descriptor has one value for each site, but {descriptor} has {len(distinct):,} at {site}."
        )
    return float(distinct[0]) if len(distinct) else np.nan
