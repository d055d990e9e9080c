"""`evabench.fit`: one estimator on the user's own data."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from evabench.errors import EvabenchWarning, InputError, describe_exception
from evabench.interfaces import ProbabilityEstimator, QuantileEstimator, QuantileRegressor, Task
from evabench.interfaces.component import parameter_defaults
from evabench.own_data.answering import (
    ENDS,
    Fitted,
    Row,
    answer,
    assumed,
    build,
    combined,
    fit_model,
    row_of,
    unfitted_model,
)
from evabench.own_data.candidates import default_estimator, task_of
from evabench.own_data.censoring import check_censoring, flagged_record, with_flags
from evabench.own_data.change_warning import warn_of_change, warn_of_change_in_index
from evabench.own_data.inverse import FIRST, period_of
from evabench.own_data.levels import Asked, each_asked, numbers
from evabench.own_data.many_sites import fit_sites
from evabench.own_data.prepared import RECORD, Prepared, record_task
from evabench.own_data.query import (
    Query,
    column_query,
    covariate_query,
    event_query,
    record_query,
    table_query,
)
from evabench.own_data.table_file import check_out, write_table
from evabench.own_data.together import answers_of
from evabench.own_data.trends import Trend, changes_with_time
from evabench.reading import ReadOptions, read_data
from evabench.reading.netcdf import is_netcdf
from evabench.records.building import Source
from evabench.records.grids import grid_of
from evabench.records.record import Record
from evabench.records.sites import sites_of
from evabench.registry import the_registry
from evabench.runner.blocks import has_block
from evabench.runner.chunks import checked_jobs

COLUMN, COVARIATES, COLUMNS = ("y",), ("X", "y"), ("Y",)
_OF_RECORD = {
    "column",
    "per_year",
    "lower_tail",
    "date",
    "decluster",
    "maxima",
    "year_start",
    "site",
    "wide",
    "changes",
}
#: For each shape of data that can be prepared: its options, and the key of `[target]` by which it is asked.
_SHAPES: dict[tuple[str, ...], tuple[set[str], str]] = {
    COLUMN: (_OF_RECORD, "level"),
    RECORD: (_OF_RECORD, "period"),
    COVARIATES: ({"column", "per_year", "lower_tail", "predict"}, "level"),
    COLUMNS: ({"event"}, "event"),
}


def fit(
    data: Any,
    estimator: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    task: str | None = None,
    column: str | None = None,
    level: float | Sequence[float] | None = None,
    return_period: float | Sequence[float] | None = None,
    value: float | Sequence[float] | None = None,
    per_year: float | None = None,
    date: str | None = None,
    decluster: int | str | None = None,
    lower_tail: bool = False,
    predict: Any = None,
    angle: Sequence[str] = (),
    event: str | None = None,
    margins: str | None = None,
    confidence: float | None = None,
    seed: int = 0,
    read: Mapping[str, Any] | None = None,
    maxima: bool | None = None,
    year_start: int | str | None = None,
    where: str | Sequence[str] = (),
    recurrence: str | None = None,
    trend: bool = False,
    covariate: Any = None,
    at: Any = None,
    site: str | None = None,
    wide: bool = False,
    pooling: bool = True,
    descriptors: Sequence[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    changes: str | None = None,
    censored: Any = None,
) -> Fitted:
    """Fit an estimator to your data, as `evabench fit` does.

    Parameters
    ----------
    data : path, list of paths, DataFrame, Series, array or Record
        Several files go side by side.
    estimator : str, optional
        A registered name. The default is the task's own, with a 95% interval.
    parameters : dict, optional
        The estimator's parameters.
    task : str, optional
        What to estimate. The default is the estimator's task, or what `predict` or `event` imply.
    column : str, optional
        The variable, or a regression's response. It is not needed if only one column has numbers.
    level : float or list of float, optional
        P(Y <= q) of the quantile.
    return_period : float or list of float, optional
        In years, in place of `level`. It needs dates, `maxima` or `per_year`.
    value : float or list of float, optional
        In place of both: estimate the return period of this value, in years.
    per_year : float, optional
        The observations in a year. The default is counted from the dates.
    date : str, optional
        The column of dates, or several as "Y,M,D".
    decluster : int or "auto", optional
        The number of quiet steps that ends a cluster of extremes.
    lower_tail : bool, default False
        The small values are the extremes.
    predict : path or DataFrame, optional
        For a regression, the covariates of the rows to predict.
    angle : list of str, optional
        For a regression, the covariates that are angles.
    event : str, optional
        For a probability, the region, such as "Y1>6,Y2>6".
    margins : str, optional
        For a probability, the name of the margins if they are known.
    confidence : float, optional
        The confidence of an interval. The default is 0.95 for a default estimator, for an estimator of records and
        for `value`, and otherwise no interval.
    seed : int, default 0
        The seed of any randomness.
    read : dict, optional
        How the file is read, such as `{"decimal": ","}`.
    maxima : bool, optional
        Whether each row is one year's maximum. The default is what the dates show.
    year_start : int, optional
        The first month of a block's year: 10 for a water year.
    where : str or list of str, optional
        Conditions on the rows, such as "station=A".
    recurrence : {"average", "annual"}, optional
        What the return period means. The default is "average" for a quantile estimator on a series, and otherwise
        "annual".
    trend : bool, default False
        The level changes with the year.
    covariate : str, path, Series or a list of them, optional
        What the level changes with: a column, a file with a row for each year, or a Series with years as index.
    at : float, dict or a list of them, optional
        The year of the answer, or values by name, such as `{"SOI": -1}`. The default is the record's last year.
        With several, the result has the `change` from the first.
    site : str, optional
        Fit every site of a long table. This column names them.
    wide : bool, default False
        Fit every numeric column as a site.
    pooling : bool, default True
        Whether an estimator with `pool(records)` first sees all the sites.
    descriptors : list of str, optional
        Columns of a long table that have one number for each site, for an estimator that pools.
    jobs : int, optional
        The most processes that fit the sites. The default is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then fit the sites.
    out : path, optional
        Write the `table` to this CSV or Parquet file.
    changes : {"log", "relative", "difference"}, optional
        Use the changes from row to row, as for prices. A column of dates then gives the order, even without `date`.
    censored : str or array_like, optional
        A column, or a flag for each row. Where it is true, the real value is at least the given one.

    Returns
    -------
    Fitted
        The `estimate`, its interval from `lower` to `upper`, the fitted `parameters`, and what was `assumed`.
        The `table` has a row for each answer. A site without an answer has its `reason` there.

    Raises
    ------
    InputError
        If the data or the question does not suit the estimator.

    Examples
    --------
    >>> peaks = 50 - 10 * np.log(-np.log(np.arange(1, 60) / 60))
    >>> fitted = fit(peaks, "gev", maxima=True, return_period=100)
    >>> round(fitted.estimate), fitted.level
    (92, 0.99)
    """
    values = numbers(value, "--value")
    if values and (numbers(level, "--level") or numbers(return_period, "--return-period")):
        raise InputError("--value asks for a return period. Leave out --level and --return-period.")
    lower_tail = bool(lower_tail) or (isinstance(data, Record) and data.lower_tail)
    questions = each_asked(level, FIRST if values else return_period, recurrence, lower_tail)
    in_years = questions[0].return_period is not None
    moving = Trend(bool(trend), covariate, at)
    if moving.option:
        confidence = 0.95 if confidence is None and estimator is None else confidence
        estimator, task = moving.estimator(estimator), moving.task(task)
    by_default = estimator is None
    if estimator is None:
        of_record = in_years and censored is None and decluster is None
        of_record = of_record and _suits_record_default(questions, parameters or {})
        estimator, task = _default(task, predict, event, of_record)
    cls = the_registry().resolve("estimator", estimator)[0]
    asked = task_for(cls, task, in_years)
    is_of_series = asked.needs_every_value or asked.points_after(np.zeros(2)) is not None
    if by_default and confidence is None and not (asked.answer_axes or is_of_series):
        confidence = 0.95
    given: dict[str, Any] = {"column": column, "level": level, "return_period": return_period, "value": value}
    given |= {"date": date, "per_year": per_year, "decluster": decluster, "lower_tail": lower_tail or None}
    given |= {"predict": predict, "angle": angle or None, "event": event, "margins": margins}
    given |= {"maxima": maxima, "year_start": year_start, "site": site, "wide": wide or None}
    given |= {"changes": changes}
    refuse_idle_options(asked, f"{estimator}, with the task {asked.name}", given)
    if censored is not None:
        check_censoring(estimator, asked, given)
    if confidence is None and (by_default or values or asked.data == RECORD) and _has_interval(asked, cls):
        confidence = 0.95
    check_settings(confidence, seed)
    jobs = checked_jobs(jobs)
    _check_site_options(site, wide or (site is None and is_netcdf(data)), descriptors, scheduler)
    if out is not None:
        check_out(out, data, predict, covariate)
    options, parameters = ReadOptions(**read or {}), dict(parameters or {})
    grid = None
    with _each_warning_once():
        if asked.data == COLUMNS:
            table = read_data(data, options).where(where)
            query = (
                event_query(asked, table, event, margins) if asked.target_keys else table_query(asked, table)
            )
            fitted = _fit_table(estimator, parameters, [query], confidence, seed)
        elif asked.data == COVARIATES:
            table = read_data(data, options).where(where)
            levels = [own.level_of_rows(per_year) for own in questions]
            first = covariate_query(asked, table, column, levels[0], lower_tail, predict, angle, options)
            queries = [
                replace(first, level=level, question=own.turned(level), period=own.return_period)
                for own, level in zip(questions, levels, strict=True)
            ]
            fitted = _fit_table(estimator, parameters, queries, confidence, seed)
        else:
            source = Source(
                data, column, date, per_year, maxima, year_start, lower_tail, where, read, covariate, changes
            )
            # Dates in an index count only where the answer needs them, so that no other answer depends on them.
            use_index = asked.data == RECORD or (in_years and per_year is None and not maxima)
            parameters = asked.mirror(parameters, fitted=False) if lower_tail else parameters
            question = RecordQuestion(
                estimator, parameters, asked, questions, values, decluster, confidence, seed, moving, date
            )
            grid = grid_of(source, site, descriptors)
            if site is None and not wide and (grid is None or grid.cube.site_count == 1):
                fitted = _fit_one_site(question, source, censored, use_index, is_of_series)
            elif censored is not None:
                raise InputError("--censored is for one site. Choose it with --where.")
            else:
                _check_for_sites(question, descriptors, pooling)
                if grid is None:
                    sites = sites_of(source, site, descriptors, use_index)
                    fitted = fit_sites(question, [sites], len(sites), pooling, jobs, scheduler)
                else:
                    fitted = fit_sites(question, grid.pieces(), len(grid.names), pooling, jobs, scheduler)
    if out is not None:
        write_table(fitted, out, grid)
    return fitted


def _fit_table(
    estimator: str, parameters: dict[str, Any], queries: Sequence[Query], confidence: float | None, seed: int
) -> Fitted:
    model = fit_model(estimator, parameters, queries[0], seed)
    return _as_one([answer(estimator, model, query, confidence) for query in queries], queries[0])


def _fit_one_site(
    question: "RecordQuestion", source: Source, censored: Any, use_index: bool, needs_order: bool
) -> Fitted:
    record, flags = flagged_record(replace(source, needs_order=needs_order), censored, use_index)
    fitted = replace(question, censored=flags).ask(record)
    if not use_index:
        warn_of_change_in_index(source, fitted.model)
    return fitted


def _check_for_sites(question: "RecordQuestion", descriptors: Sequence[str], pooling: bool) -> None:
    """Bad parameters are refused once, and not at each site."""
    build(question.estimator, dict(question.parameters))
    if descriptors and not (pooling and question.can_pool):
        message = f"--descriptor is not used: {question.estimator} fits each site from its own record alone."
        warnings.warn(message, EvabenchWarning, stacklevel=3)


@dataclass(frozen=True)
class RecordQuestion:
    """All that `fit` asks of a record. One site and many sites go through it, so their numbers agree."""

    estimator: str
    parameters: Mapping[str, Any]
    task: Task
    questions: Sequence[Asked]
    values: Sequence[float]
    decluster: int | str | None
    confidence: float | None
    seed: int
    trend: Trend = field(default_factory=Trend)
    #: The option that named the dates, for advice on choosing years.
    date: str | None = None
    #: The flags of the record's values.
    censored: Any = None

    def ask(self, record: Record, pooled: Any = None, change: str | None = None) -> Fitted:
        """`change` is the finding of `change_in`, if that is known."""
        query_for = queries_of(record, self.task, self.estimator, self.parameters, self.decluster)
        queries = [with_flags(query_for(own), record, self.censored) for own in self.questions]
        parameters = self.trend.parameters(self.estimator, record, self.parameters)
        model = fit_model(self.estimator, parameters, queries[0], self.seed, pooled)
        warn_of_change(record, model, self.date, change)

        def query_at(period: float) -> Query:
            query = query_for(replace(self.questions[0], return_period=period))
            return with_flags(query, record, self.censored)

        if self.task.data == RECORD and changes_with_time(model):
            return self.trend.answers(self.estimator, model, queries, self.values, query_at, self.confidence)
        if self.values:
            answers = [
                period_of(own, self.estimator, model, query_at, self.confidence) for own in self.values
            ]
        else:
            answers = [answer(self.estimator, model, query, self.confidence) for query in queries]
        return _as_one(answers, queries[0])

    @property
    def can_ask_together(self) -> bool:
        """A subclass of the task may have cautions of its own, so an inherited `without_cautions` does not count."""
        cls = the_registry().resolve("estimator", self.estimator)[0]
        is_plain = self.confidence is None and not self.values and not self.trend.option
        return is_plain and has_block(cls, self.task) and "without_cautions" in vars(type(self.task))

    def ask_together(self, records: Sequence[Record]) -> tuple[list[list[Row] | None], str]:
        """For records that are `alike`: the rows of each, or None where `ask` must answer, and what was assumed."""
        query_for = queries_of(records[0], self.task, self.estimator, self.parameters, self.decluster)
        queries = [query_for(own) for own in self.questions]
        model = unfitted_model(self.estimator, {**queries[0].settings, **self.parameters}, self.seed)
        return answers_of(model, queries, records)

    def unanswered(self) -> list[Row]:
        """The rows of a site that has no answer."""
        empty = dict.fromkeys(ENDS)
        if self.values:
            rows = [row_of(value=own, period=None, level=None, **empty) for own in self.values]
        else:
            rows = [row_of(period=own.return_period, level=own.level, **empty) for own in self.questions]
        return self.trend.unanswered(rows)

    @property
    def can_pool(self) -> bool:
        cls = the_registry().resolve("estimator", self.estimator)[0]
        return self.task.data == RECORD and callable(getattr(cls, "pool", None))

    def pooled(self, records: list[Record]) -> Any:
        """The estimator that has seen all the sites, or None if there is none to see."""
        if not records:
            return None
        query_for = queries_of(records[0], self.task, self.estimator, self.parameters, self.decluster)
        settings = query_for(self.questions[0]).settings
        parameters = self.trend.parameters(self.estimator, records[0], self.parameters)
        model = unfitted_model(self.estimator, {**settings, **parameters}, self.seed)
        try:
            model.pool(records)
        except Exception as error:
            raise InputError(
                f"{self.estimator} could not pool the sites. {describe_exception(error)} To fit each site from its "
                "own record, give --no-pooling."
            ) from error
        return model


def _as_one(answers: Sequence[Fitted], first: Query) -> Fitted:
    if len(answers) == 1:
        return answers[0]
    return combined(answers, assumed(first, answers[0].model, first.general_meaning))


def _check_site_options(
    site: str | None, wide: bool, descriptors: Sequence[str], scheduler: str | None
) -> None:
    if site is not None and wide:
        raise InputError(
            "--site is for a long table, and --wide for one with a column for each site. Give one."
        )
    if site is None and not wide and (descriptors or scheduler):
        option = "--descriptor" if descriptors else "--scheduler"
        raise InputError(f"{option} is for many sites. Name the column of the sites with --site.")


def queries_of(
    record: Record, task: Task, estimator: str, parameters: Mapping[str, Any], decluster: int | str | None
) -> Callable[[Asked], Query]:
    """The query for each question about a record. All of them have the same data."""
    if task.data != RECORD:
        build(estimator, parameters)
        return partial(column_query, Prepared(record, task, {"use": estimator, **parameters}, decluster))
    settings = {}
    if decluster is not None:
        model = build(estimator, parameters)
        if (parameter := task.option_parameters.get("decluster")) in parameter_defaults(type(model)):  # type: ignore[arg-type]
            settings = {str(parameter): decluster}
        else:
            message = f"--decluster is not used: {estimator} makes its own choice of the record's values."
            warnings.warn(message, EvabenchWarning, stacklevel=3)
    return lambda asked: replace(record_query(task, record, asked), settings=settings)


def _suits_record_default(questions: Sequence[Asked], parameters: Mapping[str, Any]) -> bool:
    """A period of a year or less, and the parameters of the quantile default, are left to that default."""
    if any((own.return_period or 0) <= 1 for own in questions):
        return False
    name = default_estimator(str(QuantileEstimator.task))
    known = parameter_defaults(the_registry().resolve("estimator", name)[0]) if name else {}
    return not (parameters and parameters.keys() <= known.keys())


def _default(task: str | None, predict: Any, event: str | None, in_years: bool) -> tuple[str, str]:
    """The default estimator, and its task."""
    if event or predict is not None:
        tasks = [task or str(ProbabilityEstimator.task if event else QuantileRegressor.task)]
    elif task == record_task().name or (task is None and in_years):
        tasks = [record_task().name, str(QuantileEstimator.task)]
    else:
        tasks = [task or str(QuantileEstimator.task)]
    for name in tasks:
        if estimator := default_estimator(name):
            return estimator, name
    raise InputError(f"The task {tasks[0]} has no default estimator. Name one with --estimator.")


def task_for(cls: Any, name: str | None, in_years: bool) -> Task:
    """As in a study: an estimator that can take the whole record gets it, and a quantile estimator gets a part."""
    of_records = record_task()
    if name == of_records.name and not of_records.serves(cls) and of_records.estimator_for({"use": cls}):
        return task_of(cls, QuantileEstimator.task)
    if name is None and in_years and cls.task == QuantileEstimator.task and of_records.serves(cls):
        return of_records
    return task_of(cls, name)


def _has_interval(task: Task, cls: Any) -> bool:
    method = getattr(cls, task.interval_method or f"{task.method}_interval", None)
    return method not in (None, QuantileEstimator.interval)


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Several questions to one model would repeat its warnings."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    finally:
        for warning in {str(own.message): own for own in caught}.values():
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)


def refuse_idle_options(task: Task, subject: str, given: Mapping[str, Any]) -> None:
    """An option that would be ignored is a mistake."""
    shape = task.data or COLUMN
    valid, key = _SHAPES.get(shape, (None, None))
    if valid is None or (key not in task.target_keys and (task.target_keys or shape == COVARIATES)):
        raise InputError(f"A file cannot be prepared for the task {task.name}. Fit the estimator in Python.")
    valid = (valid if task.target_keys else valid - {"event"}) | set(task.option_parameters)
    if task.target_keys and shape != COLUMNS:
        valid |= {"level", "return_period"} if shape == COVARIATES else {"level", "return_period", "value"}
    if idle := [key for key, value in given.items() if value is not None and key not in valid]:
        raise InputError(f"--{idle[0].replace('_', '-')} does not apply to {subject}.")


def check_settings(confidence: float | None, seed: int) -> None:
    if confidence is not None and not 0 < confidence < 1:
        raise InputError(
            f"The confidence is {confidence:g}, but it should lie between 0 and 1, as 0.95 does."
        )
    if not 0 <= seed < 2**31:
        raise InputError(f"The seed is {seed}, but it should be from 0 to {2**31 - 1}.")
