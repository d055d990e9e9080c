"""Reads the data, and writes the page for one column or for several."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from evabench.display.wording import counted, listed
from evabench.errors import EvabenchWarning, InputError
from evabench.interfaces import QuantileEstimator
from evabench.interfaces.component import parameter_defaults
from evabench.own_data.candidates import Candidate, block_candidates, default_estimator, task_of
from evabench.own_data.change_warning import change_in
from evabench.own_data.diagnosis.dependence import dependence_sections
from evabench.own_data.diagnosis.maxima import fit_curves, maxima_section
from evabench.own_data.diagnosis.tail import tail_sections
from evabench.own_data.levels import Asked, each_asked, numbers
from evabench.own_data.prepared import Prepared, record_task, sentence
from evabench.own_data.query import INDEPENDENT_ROWS, column_query, complete_rows
from evabench.reading import Data
from evabench.reading.across import unfolded
from evabench.records.building import Source, dated_table, read_record
from evabench.records.record import Record
from evabench.registry import the_registry
from evabench.report.document import Element, Paragraph, Section
from evabench.report.files import html_file, refuse_foreign, write_files

PAGE = "diagnose.html"
MOST_COLUMNS, MOST_SUBGROUPS = 1000, 8
#: Without a question, the page looks as far as the challenge did: 200 years from 70.
EXPECTED_EXCEEDANCES = 0.35
#: The return period, where none is asked for.
PERIOD = 100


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
    level: float | Sequence[float] | None = None,
    return_period: float | Sequence[float] | None = None,
    value: float | Sequence[float] | None = None,
    estimators: str | Sequence[str] = (),
    parameters: Mapping[str, Any] | None = None,
    per_year: float | None = None,
    date: str | None = None,
    decluster: int | str | None = None,
    lower_tail: bool = False,
    read: Mapping[str, Any] | None = None,
    maxima: bool | None = None,
    year_start: int | str | None = None,
    where: str | Sequence[str] = (),
    recurrence: str | None = None,
    changes: str | None = None,
) -> Diagnosis:
    """Write a page of diagnostic plots of your data, as `evabench diagnose` does.

    One column gets plots of its tail. Several columns get plots of their dependence.

    Parameters
    ----------
    data : path, list of paths, DataFrame, Series, array or Record
        The data. Several files go side by side.
    out : path
        The folder for diagnose.html.
    column : str or list of str, optional
        The variables. The default is all numeric columns.
    by : str or list of str, optional
        For several variables, the covariates that split the rows into subgroups.
    threshold_level : float, optional
        The level of the threshold. The default is 0.95 for one variable, and 0.9 for several.
    level : float or list of float, optional
        P(Y <= q) of the quantile.
    return_period : float or list of float, optional
        In years, in place of `level`. It needs dates, `maxima` or `per_year`.
    value : float or list of float, optional
        Values whose return periods are estimated too.
    estimators : str or list of str, optional
        Estimators of return levels or of quantiles, whose curves are drawn over the annual maxima. The default is
        those that offer themselves for annual maxima, and the default for return levels.
    parameters : dict, optional
        Parameters of the `estimators`. Each estimator gets those that it has.
    per_year, date, decluster, lower_tail, read, maxima, year_start, where, recurrence, changes : optional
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
    lower_tail = bool(lower_tail) or (isinstance(data, Record) and data.lower_tail)
    threshold_level = _checked_threshold(threshold_level, lower_tail)
    refuse_foreign(Path(out, PAGE))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        named, values = _named(_each(estimators), parameters or {}), numbers(value, "--value")
        of_one = {
            "--level": level,
            "--return-period": return_period,
            "--value": value,
            "--estimator": named or None,
            "--per-year": per_year,
            "--decluster": decluster,
            "--year-start": year_start,
            "--changes": changes,
        }
        columns, groups, named_date = _each(column), _each(by), date
        if not isinstance(data, Record):
            # As in `fit`, dates in an index count only where the answer may need them.
            use_index = bool(
                named or values or changes or (level is None and per_year is None and not maxima)
            )
            table, date = dated_table(data, [] if groups else columns, date, where, read, use_index)
            table, date, columns, groups = _chosen_columns(table, date, columns, groups)
        elif len(columns) > 1:
            raise InputError("A Record has one variable. For several, give the table itself.")
        try:
            if len(columns) > 1:
                if idle := [flag for flag, given in of_one.items() if given is not None]:
                    raise InputError(f"{idle[0]} is for one column. Choose it with --column.")
                used, sections = _several(table, columns, groups, threshold_level or 0.9, lower_tail)
                assumed, dropped = sentence(INDEPENDENT_ROWS), len(table) - used
            elif groups:
                raise InputError("--by is for the dependence of several columns, and there is only one.")
            else:
                first = columns[0] if columns else None
                if isinstance(data, Record):
                    record = Source(
                        data,
                        first,
                        date,
                        per_year,
                        maxima,
                        year_start,
                        lower_tail,
                        where,
                        read,
                        changes=changes,
                    ).record()
                else:
                    record = read_record(
                        table, first, date, per_year, lower_tail, maxima, year_start, changes=changes
                    )
                questions = each_asked(level, return_period, recurrence, lower_tail)
                assumed, of_tail = _of_tail(record, questions, threshold_level, decluster, bool(named))
                if change := change_in(record, named_date):
                    warnings.warn(change, EvabenchWarning, stacklevel=2)
                of_years = _of_years(record, questions, values, named, decluster, change)
                # What was asked for by name comes first.
                sections = of_years + of_tail if named or values else of_tail + of_years
                used, dropped, columns = len(record.values), record.dropped, [record.name]
        except ValueError as error:
            raise InputError(str(error)) from None
    messages = {str(warning.message): warning for warning in caught}
    for warning in messages.values():
        warnings.warn(warning.message, stacklevel=2)
    counts = f"Used {counted(used, 'row')}; dropped {dropped:,} with a missing value."
    elements: list[Element] = [
        Paragraph(f"{counts} {assumed}", "note"),
        *(Paragraph(message, "alert") for message in messages),
        *sections,
    ]
    title = f"The {'lower ' * lower_tail}{'tail' if len(columns) == 1 else 'extremes'} of {listed(columns)}"
    write_files(Path(out), {PAGE: html_file(Section(title, elements))})
    return Diagnosis(Path(out, PAGE), used, dropped, assumed)


def _of_tail(
    record: Record,
    questions: list[Asked],
    threshold_level: float | None,
    decluster: int | str | None,
    has_named: bool,
) -> tuple[str, list[Element]]:
    """What was assumed, and the sections on the exceedances, unless the record is nothing but maxima."""
    if (asked := questions[0]).level is asked.return_period is None:
        rarity = EXPECTED_EXCEEDANCES / len(record.values)
        level = rarity if record.lower_tail else 1 - rarity
        questions = [
            replace(asked, return_period=PERIOD) if record.kind == "maxima" else replace(asked, level=level)
        ]
    threshold = threshold_level and float(np.quantile(record.values, threshold_level))
    prepared = Prepared(record, task_of(QuantileEstimator), None, decluster, threshold)
    query = column_query(prepared, questions[0])
    assumed = query.assumed if len(questions) == 1 else sentence(*query.taken_as, query.general_meaning)
    if record.kind == "maxima":
        return assumed, []
    if has_named:
        # Estimators differ in what a period means, so each says so below its own curve.
        assumed = sentence(*query.taken_as)
    return assumed, tail_sections(prepared, threshold_level, [prepared.pose(own) for own in questions])


def _of_years(
    record: Record,
    questions: list[Asked],
    values: list[float],
    named: list[Candidate],
    decluster: int | str | None,
    change: str | None,
) -> list[Element]:
    """The section on return levels. Unless it is asked for, it is left out where no estimator can give them."""
    is_required = bool(named or values) or record.kind == "maxima"
    if record.dates is None and not is_required:
        return []
    if record.per_year is None and is_required:
        raise InputError(record.doubt)
    asked = questions[0]
    keeps_level = asked.level is not None and (record.kind == "maxima" or bool(named))
    if asked.return_period is None and not keeps_level:
        questions = [replace(asked, level=None, return_period=PERIOD)]
    usual = [
        default_estimator(record_task().name),
        *(own.use for own in block_candidates(task_of(QuantileEstimator))),
    ]
    candidates = named or [Candidate(name, name, {}) for name in dict.fromkeys(usual) if name]
    curves, reasons = fit_curves(
        record, candidates, questions, values, decluster if named else None, bool(named)
    )
    if not curves and is_required:
        raise InputError(
            " ".join(reasons[:1]) or "No usual estimator suits this record. Name one with --estimator."
        )
    for reason in reasons if named else ():
        warnings.warn(f"One curve is left out. {reason}", EvabenchWarning, stacklevel=3)
    return [maxima_section(record, curves, [] if named else reasons, change)] if curves else []


def _named(names: list[str], parameters: Mapping[str, Any]) -> list[Candidate]:
    """Each estimator, with those of the parameters that it has."""
    named = []
    for name in dict.fromkeys(names):
        cls = the_registry().resolve("estimator", name)[0]
        if not (record_task().serves(cls) or task_of(QuantileEstimator).serves(cls)):
            raise InputError(
                f"{name} gives neither return levels nor quantiles. See `evabench list estimators`."
            )
        known = parameter_defaults(cls)
        named.append(
            Candidate(name, name, {k: v for k, v in parameters.items() if k in known or len(names) == 1})
        )
    if idle := [key for key in parameters if not any(key in own.parameters for own in named)]:
        raise InputError(f"--set {idle[0]} needs an --estimator that has this parameter.")
    return named


def _each(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def _checked_threshold(level: float | None, lower_tail: bool) -> float | None:
    if level is None:
        return None
    if not 0 < level < 1:
        raise InputError(f"The threshold's level is {level:g}, but it should lie between 0 and 1.")
    # In the lower tail, users give a threshold's level from either side.
    return max(level, 1 - level) if lower_tail else level


def _chosen_columns(
    table: Data, date: str | None, columns: list[str], groups: list[str]
) -> tuple[Data, str | None, list[str], list[str]]:
    """The same, under the table's own names. Where no column is named, all those with numbers are chosen."""
    if date and not columns and (long := unfolded(table, date)):
        table, column, date = long
        columns = [column]
    groups = _names(table, groups)
    of_dates = table.date_columns(date) if date else []
    columns = _names(table, columns) or [c for c in table.numeric_columns() if c not in (*groups, *of_dates)]
    return table, date, columns, groups


def _names(table: Data, given: list[str]) -> list[str]:
    return list(dict.fromkeys(map(table.resolve, given)))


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
