"""Fits the candidates, runs the studies, and picks."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from evabench import evt
from evabench.display.progress import track
from evabench.errors import InputError
from evabench.interfaces import QuantileEstimator, QuantileRegressor, Task
from evabench.interfaces.component import parameter_defaults
from evabench.own_data.answering import Fitted, solve
from evabench.own_data.candidates import (
    Candidate,
    block_candidates,
    default_estimator,
    find_candidates,
    needs_record,
    record_candidates,
    record_default,
    task_of,
)
from evabench.own_data.change_warning import warn_of_change
from evabench.own_data.comparing.choice import Choice, Trial
from evabench.own_data.comparing.comparison import Comparison
from evabench.own_data.comparing.page import document
from evabench.own_data.comparing.studies import Design, quantile_designs, regression_designs
from evabench.own_data.comparing.years import FEWEST_YEARS, HeldOutYears, YearChoice
from evabench.own_data.comparing.years_page import years_document
from evabench.own_data.fitting import check_settings, refuse_idle_options
from evabench.own_data.levels import Asked, each_asked
from evabench.own_data.prepared import Prepared
from evabench.own_data.query import Query, column_query, covariate_query
from evabench.own_data.record_fit import RecordFit
from evabench.plan.build import default_metrics
from evabench.reading import ReadOptions, read_data
from evabench.records.building import Source
from evabench.records.record import Record
from evabench.registry import the_registry
from evabench.report.files import html_file, refuse_foreign, write_files
from evabench.runner.run import run
from evabench.study import Study

PAGE = "compare.html"


def compare(
    data: Any,
    *,
    column: str | None = None,
    level: float | None = None,
    return_period: float | None = None,
    per_year: float | None = None,
    date: str | None = None,
    decluster: int | str | None = None,
    lower_tail: bool = False,
    predict: Any = None,
    angle: Sequence[str] = (),
    estimators: Sequence[str] = (),
    metric: str | None = None,
    confidence: float | None = None,
    replications: int = 50,
    seed: int = 0,
    out: str | PathLike[str] | None = None,
    jobs: int | None = None,
    read: Mapping[str, Any] | None = None,
    progress: bool = True,
    maxima: bool | None = None,
    year_start: int | str | None = None,
    where: str | Sequence[str] = (),
    recurrence: str | None = None,
    changes: str | None = None,
) -> Comparison:
    """Rank the estimators on your data, and fit each to all of it, as `evabench compare` does.

    Parameters
    ----------
    data : path, list of paths, DataFrame, Series, array or Record
        The data. Several files go side by side.
    column : str, optional
        The variable, or a regression's response. It is not needed if only one column has numbers.
    level : float, optional
        P(Y <= q) of the quantile.
    return_period : float, optional
        In years, in place of `level`. It needs dates, `maxima` or `per_year`. With dates, estimators of return levels
        are ranked on held-out years.
    per_year, date, decluster, lower_tail, predict, angle, read, maxima, year_start, where, recurrence : optional
        As in `fit`.
    changes : str, optional
        As in `fit`.
    estimators : list of str, optional
        The candidates. The default is all that suit the question.
    metric : str, optional
        The loss to rank by in studies of independent values. The default is the task's. A regression is always
        ranked by its held-out loss.
    confidence : float, optional
        The confidence of the intervals. By default a quantile has 95% intervals. A regression has none, since
        they take many refits.
    replications : int, default 50
        The number of data sets that are simulated from each tail. Years are shuffled once for each 25.
    seed : int, default 0
        The seed of any randomness.
    out : path, optional
        A folder for compare.html, and for the rows and report of each study.
    jobs : int, optional
        The number of worker processes. The default is one for each core. Held-out years use one.
    progress : bool, default True
        Show a progress bar.

    Returns
    -------
    Comparison
        The `pick`, the estimators that are `tied` with it, and the `fits` of all.

    Raises
    ------
    InputError
        If the data or the question does not suit the estimators.

    Examples
    --------
    >>> y = np.random.default_rng(0).exponential(size=500)
    >>> found = evabench.compare(y, level=0.999, estimators=["pot", "pot-pwm"], replications=5, jobs=1, progress=False)
    >>> sorted(found.fits)
    ['pot', 'pot-pwm']
    """
    task = task_of(QuantileEstimator if predict is None else QuantileRegressor)
    subject = "a quantile without --predict" if predict is None else "a regression"
    given = {
        "date": date,
        "decluster": decluster,
        "angle": angle or None,
        "maxima": maxima,
        "year_start": year_start,
        "changes": changes,
    }
    refuse_idle_options(task, subject, given)
    check_settings(confidence, seed)
    _check_metric(metric, task)
    if out is not None:
        refuse_foreign(Path(out, PAGE))
    names = [estimators] if isinstance(estimators, str) else list(estimators)
    lower_tail = bool(lower_tail) or (isinstance(data, Record) and data.lower_tail)
    asked = _only_question(each_asked(level, return_period, recurrence, lower_tail))
    if replications < 1:
        raise InputError(f"--replications is {replications}, but it should be at least 1.")
    if predict is not None:
        candidates, options = find_candidates(task, names), ReadOptions(**read or {})
        table, level = read_data(data, options).where(where), asked.level_of_rows(per_year)
        query = covariate_query(task, table, column, level, lower_tail, predict, angle, options)
        name, designs = str(column), regression_designs(query, seed)
        fits, notes = _fit_all(candidates, lambda candidate: _solve(candidate, query, confidence, seed))
    else:
        source = Source(
            data, column, date, per_year, maxima, year_start, lower_tail, where, read, changes=changes
        )
        in_years = asked.return_period is not None
        record = source.record(
            any(map(needs_record, names)) or (in_years and per_year is None and not maxima)
        )
        if record.wanders:
            warn_of_change(record, None, date)
        if _ranks_by_years(record, asked, names, metric):
            if decluster is not None:
                # A bad run is the user's mistake, not a failure of each estimator.
                Prepared(record, task, None, decluster)
            years = HeldOutYears(record, asked.annual_period(record.kind == "maxima"), replications, seed)
            by_year = _year_choice(
                years, record_candidates(names), asked, decluster, confidence or 0.95, seed
            )
            if out is not None:
                write_files(Path(out), {PAGE: html_file(years_document(by_year))})
            return Comparison(by_year)
        candidates = find_candidates(task, names)
        query = column_query(Prepared(record, task, None, decluster), asked)
        if in_years and record.dates is not None:
            query = replace(query, taken_as=[*query.taken_as, "the ranking takes the values as independent"])
        name, designs = record.name, quantile_designs(query, seed, replications)
        if in_years and record.kind != "maxima":
            asked = replace(asked, recurrence=recurrence or "average")
        candidates, fits, notes = _fit_column(record, candidates, query, asked, confidence or 0.95, seed)
    members = [_member(candidate, query) for candidate in candidates if candidate.label in fits]
    common = {
        "task": task.name,
        "seed": seed,
        "metrics": [metric] if metric else default_metrics(task, with_intervals=False),
    }
    trials = {}
    for title, design in designs.items():
        study = _study(title, design, common, members)
        results = None if study is None else run(study, out and Path(out, title), jobs, progress=progress)
        trials[title] = Trial(design.description, study, results)
    short = {label for label, fitted in fits.items() if not _reaches_level(fitted, query)}
    _note_short(notes, short)
    choice = Choice(name, query, fits, notes, trials, default_estimator(task.name), short)
    if out is not None:
        write_files(Path(out), {PAGE: html_file(document(choice))})
    return Comparison(choice)


def _check_metric(metric: str | None, task: Task) -> None:
    if metric is None:
        return
    if task.held_out_metrics:
        raise InputError("--metric does not apply to a regression, which is scored on held-out loss.")
    the_registry().resolve("metric", metric)


def _only_question(questions: Sequence[Asked]) -> Asked:
    if len(questions) > 1:
        raise InputError(
            "compare ranks for one level or return period at a time. Give the one that matters most, and then ask "
            "`evabench fit` for all of them."
        )
    return questions[0]


def _fit_column(
    record: Record, candidates: list[Candidate], query: Query, asked: Asked, confidence: float, seed: int
) -> tuple[list[Candidate], dict[str, Fitted], dict[str, str]]:
    """The candidates in their final order, with their fits and notes. Those of blocks get the record's own years."""
    of_blocks = {own.use: own for own in block_candidates(query.task, [own.use for own in candidates])}
    if record.kind == "maxima":
        # Those that are made for maxima come first, since the first is the baseline.
        candidates = [*of_blocks.values(), *(own for own in candidates if own.use not in of_blocks)]

    def fit(candidate: Candidate) -> Fitted:
        own = query
        if candidate.use in of_blocks and record.dates is not None and record.kind != "maxima":
            own = column_query(Prepared(record, query.task, {"use": candidate.use}), asked)
        return _solve(candidate, own, confidence, seed)

    fits, notes = _fit_all(candidates, fit)
    return candidates, fits, notes


def _ranks_by_years(record: Record, asked: Asked, names: list[str], metric: str | None) -> bool:
    """A metric needs a truth, and a level is that of one value, so both ask for studies of independent values."""
    if of_records := [name for name in names if needs_record(name)]:
        if metric is not None:
            raise InputError(
                f"{of_records[0]} is ranked on held-out years, by the pinball loss. Leave out --metric."
            )
        return True
    has_years = record.dates is not None and len(record.complete_years) >= FEWEST_YEARS
    return has_years and (asked.return_period or 0) > 1 and metric is None


def _year_choice(
    years: HeldOutYears,
    candidates: list[Candidate],
    asked: Asked,
    decluster: int | str | None,
    confidence: float,
    seed: int,
) -> YearChoice:
    record, levels, short, failures = years.record, {}, set(), {}

    def tested_level(candidate: Candidate, training: Record, period: float) -> float:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return RecordFit(training, candidate, asked, decluster, seed).annual_level(period)

    def fit_and_test(candidate: Candidate) -> Fitted:
        whole = RecordFit(record, candidate, asked, decluster, seed)
        fitted = whole.answer(asked, confidence)
        with suppress(Exception):
            stays_within = whole.annual_level(1000 * years.asked) <= record.values.max()
            if stays_within and years.asked > record.years and not evt.cap_doubt(record.values):
                short.add(candidate.label)
        try:
            if years.can_rank:
                levels[candidate.label] = years.levels(partial(tested_level, candidate))
        except Exception as error:
            failures[candidate.label] = f"It is not ranked, since it fails without some of the years. {error}"
        return fitted

    fits, notes = _fit_all(candidates, fit_and_test)
    for label, failure in failures.items():
        notes[label] = f"{failure} {notes.get(label, '')}".strip()
    _note_short(notes, short)
    return YearChoice(years, fits, notes, levels, record_default(), short)


def _note_short(notes: dict[str, str], short: set[str]) -> None:
    for label in sorted(short):
        notes[label] = (
            f"It cannot go beyond the data, so it is not recommended. {notes.get(label, '')}".strip()
        )


def _solve(candidate: Candidate, query: Query, confidence: float | None, seed: int) -> Fitted:
    own = replace(query, settings=_settings(candidate, query))
    return solve(candidate.use, candidate.parameters, own, confidence, seed)


def _fit_all(
    candidates: list[Candidate], fit: Callable[[Candidate], Fitted]
) -> tuple[dict[str, Fitted], dict[str, str]]:
    """Each candidate's fit to all the data, and its error or warnings."""
    fits, notes = {}, {}
    for candidate in track(candidates, "Fitting to all the data"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                fits[candidate.label] = fit(candidate)
            except InputError as error:
                notes[candidate.label] = f"Left out. {str(error).removeprefix(f'{candidate.use}: ')}"
            else:
                if caught:
                    notes[candidate.label] = " ".join(dict.fromkeys(str(w.message) for w in caught))
    if not fits:
        raise InputError(
            f"No estimator can fit this data. {' '.join(f'{k}: {v}' for k, v in list(notes.items())[:2])}"
        )
    return fits, notes


def _reaches_level(fitted: Fitted, query: Query) -> bool:
    """Beyond the data, an estimate must still grow with the level, and pass a largest value that is no cap."""
    y, probability = query.data[-1], 1 - query.question
    if len(y) * probability >= 1 or evt.cap_doubt(y):
        return True
    with suppress(Exception), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rarer = query.task.ask(fitted.model, 1 - max(probability / 1000, 1e-15), query.points)
        return (
            bool(rarer > y.max())
            if query.points is None
            else not np.allclose(np.abs(rarer), np.abs(fitted.estimate), 1e-3, 0)
        )
    return True


def _settings(candidate: Candidate, query: Query) -> dict[str, Any]:
    """Those of the user's options that this estimator knows."""
    known = parameter_defaults(the_registry().resolve("estimator", candidate.use)[0])
    return {key: value for key, value in query.settings.items() if key in known}


def _member(candidate: Candidate, query: Query) -> dict[str, Any]:
    return (
        {"use": candidate.use, "label": candidate.label} | _settings(candidate, query) | candidate.parameters
    )


def _study(title: str, design: Design, common: dict[str, Any], members: list[dict[str, Any]]) -> Study | None:
    """The study of those estimators that accept its sample size."""
    if design.keys is None:
        return None
    able = []
    for member in members:
        parameters = {key: value for key, value in member.items() if key not in ("use", "label")}
        try:
            the_registry().build("estimator", member["use"], parameters).validate_size(design.keys["n"])
        except ValueError:
            continue
        able.append(member)
    keys = {"name": title, "description": design.description, **common, **design.keys, "estimator": able}
    return Study(**keys) if able else None
