"""Reads the data, and writes the page for one column or for several."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from evabench.display.wording import counted, listed
from evabench.errors import InputError
from evabench.interfaces import QuantileEstimator
from evabench.own_data.candidates import task_of
from evabench.own_data.diagnosis.dependence import dependence_sections
from evabench.own_data.diagnosis.maxima import maxima_sections
from evabench.own_data.diagnosis.tail import tail_sections
from evabench.own_data.levels import Asked
from evabench.own_data.prepared import Prepared, sentence
from evabench.own_data.query import INDEPENDENT_ROWS, column_query, complete_rows
from evabench.reading import Data, ReadOptions, read_data
from evabench.records.building import read_record
from evabench.records.record import Record
from evabench.report.document import Element, Paragraph, Section
from evabench.report.files import html_file, refuse_foreign, write_files

PAGE = "diagnose.html"
MOST_COLUMNS, MOST_SUBGROUPS = 1000, 8
#: Without a question, the page looks as far as the challenge did: 200 years from 70.
EXPECTED_EXCEEDANCES = 0.35


@dataclass(frozen=True)
class Diagnosis:
    """The page's path, and the counts of rows used and left out."""

    page: Path
    n: int
    dropped: int
    #: One line on what the data was taken to be.
    assumed: str = ""


def diagnose(
    data: Any,
    out: str | PathLike[str],
    *,
    column: str | Sequence[str] = (),
    by: str | Sequence[str] = (),
    threshold_level: float | None = None,
    level: float | None = None,
    return_period: float | None = None,
    per_year: float | None = None,
    date: str | None = None,
    decluster: int | str | None = None,
    lower_tail: bool = False,
    read: Mapping[str, Any] | None = None,
    maxima: bool | None = None,
    year_start: int | str | None = None,
    where: str | Sequence[str] = (),
    recurrence: str | None = None,
) -> Diagnosis:
    """Write a page of diagnostic plots of your data, as `evabench diagnose` does.

    One column gets plots of its tail. Several columns get plots of their dependence.

    Parameters
    ----------
    data : path, list of paths, DataFrame or array
        The data. Several files go side by side.
    out : path
        The folder for diagnose.html.
    column : str or list of str, optional
        The variables. The default is all numeric columns.
    by : str or list of str, optional
        For several variables, the covariates that split the rows into subgroups.
    threshold_level : float, optional
        The level of the threshold. The default is 0.95 for one variable, and 0.9 for several.
    level : float, optional
        P(Y <= q) of the quantile.
    return_period : float, optional
        In years, in place of `level`. It needs `date`, `maxima` or `per_year`.
    per_year, date, decluster, lower_tail, read, maxima, year_start, where, recurrence : optional
        As in `fit`.

    Returns
    -------
    Diagnosis
        The path of the `page`, the number `n` of rows used, the number `dropped`, and what was `assumed`.

    Raises
    ------
    InputError
        If the data cannot be read, or an option does not apply to it.

    Examples
    --------
    >>> found = evabench.diagnose(np.random.default_rng(0).gumbel(size=(500, 2)), "checks")
    >>> found.page.name, found.n
    ('diagnose.html', 500)
    """
    if threshold_level is not None and not 0 < threshold_level < 1:
        raise InputError(f"The threshold's level is {threshold_level:g}, but it should lie between 0 and 1.")
    if lower_tail and threshold_level:
        # In the lower tail, users give a threshold's level from either side.
        threshold_level = max(threshold_level, 1 - threshold_level)
    refuse_foreign(Path(out, PAGE))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = read_data(data, ReadOptions(**read or {})).where(where)
        groups, others = _names(table, by), table.date_columns(date) if date else []
        columns = _names(table, column) or [c for c in table.numeric_columns() if c not in (*groups, *others)]
        asked = {
            "--level": level,
            "--return-period": return_period,
            "--per-year": per_year,
            "--decluster": decluster,
            "--year-start": year_start,
        }
        try:
            if len(columns) > 1:
                if idle := [flag for flag, value in asked.items() if value is not None]:
                    raise InputError(f"{idle[0]} is for one column. Choose it with --column.")
                used, sections = _several(table, columns, groups, threshold_level or 0.9, lower_tail)
                assumed = sentence(INDEPENDENT_ROWS)
            elif groups:
                raise InputError("--by is for the dependence of several columns, and there is only one.")
            else:
                first = columns[0] if columns else None
                record = read_record(table, first, date, per_year, lower_tail, maxima, year_start)
                wanted = Asked(level, return_period, recurrence, lower_tail)
                assumed, sections = _one(record, wanted, threshold_level, decluster)
                used, columns = len(record.values), [record.name]
        except ValueError as error:
            raise InputError(str(error)) from None
    messages = {str(warning.message): warning for warning in caught}
    for warning in messages.values():
        warnings.warn(warning.message, stacklevel=2)
    counts = f"Used {counted(used, 'row')}; dropped {len(table) - used:,} with a missing value."
    elements: list[Element] = [
        Paragraph(f"{counts} {assumed}", "note"),
        *(Paragraph(message, "alert") for message in messages),
        *sections,
    ]
    title = f"The {'lower ' * lower_tail}{'tail' if len(columns) == 1 else 'extremes'} of {listed(columns)}"
    write_files(Path(out), {PAGE: html_file(Section(title, elements))})
    return Diagnosis(Path(out, PAGE), used, len(table) - used, assumed)


def _one(
    record: Record, asked: Asked, threshold_level: float | None, decluster: int | str | None
) -> tuple[str, list[Element]]:
    """What was assumed, and the sections: of the exceedances, of the annual maxima, or of both."""
    if asked.level is asked.return_period is None:
        rarity = EXPECTED_EXCEEDANCES / len(record.values)
        level = rarity if record.lower_tail else 1 - rarity
        asked = replace(asked, return_period=100) if record.kind == "maxima" else replace(asked, level=level)
    threshold = threshold_level and float(np.quantile(record.values, threshold_level))
    prepared = Prepared(record, task_of(QuantileEstimator), None, decluster, threshold)
    sections = (
        [] if record.kind == "maxima" else tail_sections(prepared, threshold_level, prepared.pose(asked))
    )
    if record.kind == "maxima" or (record.dates is not None and len(record.complete_years) >= 5):
        yearly = (
            asked
            if record.kind == "maxima" or asked.level is None
            else replace(asked, level=None, return_period=100)
        )
        sections += maxima_sections(record.as_maxima(), yearly, record.kind == "maxima")
    return column_query(prepared, asked).assumed, sections


def _names(table: Data, given: str | Sequence[str]) -> list[str]:
    return list(dict.fromkeys(map(table.resolve, [given] if isinstance(given, str) else given)))


def _several(
    table: Data, columns: list[str], by: list[str], level: float, lower_tail: bool
) -> tuple[int, list[Element]]:
    if len(columns) > MOST_COLUMNS:
        raise InputError(
            f"There are {len(columns):,} columns, and the limit is {MOST_COLUMNS:,}. Choose with --column."
        )
    Y = complete_rows(table.numbers, columns)
    if len(Y) * (1 - level) < 10:
        raise InputError(
            f"Too few rows: {len(Y)} are complete, which leaves under 10 above the level {level:g}."
        )
    if constant := [name for name in columns if Y[name].min() == Y[name].max()]:
        raise InputError(f"{constant[0]} is constant, so it has no tail. Choose the others with --column.")
    words = [name for name in table.columns if name not in table.numeric_columns() and name not in columns]
    covariates = table.frame(by or words).loc[Y.index]
    if not by:
        covariates = covariates.loc[:, covariates.nunique().between(2, MOST_SUBGROUPS)].iloc[:, :3]
    return len(Y), dependence_sections(-Y if lower_tail else Y, covariates, level)
