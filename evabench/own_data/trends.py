"""Questions about a level that changes: which estimator takes them, and its answers for each `--at`."""

import copy
import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from evabench.display.wording import listed
from evabench.errors import EvabenchWarning, InputError
from evabench.interfaces.component import parameter_defaults
from evabench.own_data.answering import Fitted, Row, answer, assumed, combined
from evabench.own_data.candidates import default_estimator
from evabench.own_data.change import change_rows
from evabench.own_data.inverse import period_of
from evabench.own_data.prepared import record_task
from evabench.own_data.query import Query
from evabench.records.covariates import each_covariate
from evabench.records.record import Record
from evabench.registry import the_registry


@dataclass(frozen=True)
class Trend:
    """The options `--trend`, `--covariate` and `--at`."""

    trend: bool = False
    covariate: Any = None
    at: Any = None

    @property
    def option(self) -> str | None:
        """The first that is given."""
        given = {"--covariate": each_covariate(self.covariate), "--trend": self.trend, "--at": self._ats()}
        return next((option for option, value in given.items() if value), None)

    def estimator(self, name: str | None) -> str:
        """The named estimator if it can take these options, or else the default for them."""
        task, entries = record_task().name, the_registry().entries("estimator")
        able = [own for own, entry in entries.items() if self._suits(entry.cls)]
        if name is None:
            offers = (own for own in able if f"{task} with a trend" in entries[own].cls.default_for)
            default = default_estimator(task)
            name = default if default in able else next(offers, default)
        if name is None or not self._suits(the_registry().resolve("estimator", name)[0]):
            raise InputError(f"{name} cannot take {self.option}. These estimators can: {listed(able)}.")
        return name

    def task(self, name: str | None) -> str:
        if name not in (None, task := str(record_task().name)):
            raise InputError(f"{self.option} is for return levels, and does not apply to the task {name}.")
        return task

    def parameters(self, name: str, record: Record, given: Mapping[str, Any]) -> dict[str, Any]:
        """The estimator's parameters, with those that the options set."""
        if self.option is None:
            return dict(given)
        settings: dict[str, Any] = {}
        if self.option == "--covariate":
            settings["covariate"] = list(record.covariates)
        if self.trend or (self.option == "--at" and not given.get("covariate")):
            settings["trend"] = True
        known = parameter_defaults(the_registry().resolve("estimator", name)[0])
        return {**given, **{key: value for key, value in settings.items() if key in known}}

    def answers(
        self,
        name: str,
        model: Any,
        queries: Sequence[Query],
        values: Sequence[float],
        query_at: Callable[[float], Query],
        confidence: float | None,
    ) -> Fitted:
        """Each question for each `--at`, and the change from the first to the others."""
        record, given = queries[0].data[0], getattr(model, "covariate", None)
        names = [own for own in each_covariate(given) if own in record.covariates]
        has_year = not names or getattr(model, "trend", None) is True
        groups, models, places = [], [], []
        for at in self._ats() or [None]:
            known = record.conditions(at, names)
            _warn_of_extrapolation(record, known, ["year"] * has_year + names)
            models.append(fixed := _fixed_at(model, known if names else known["year"]))
            if values:
                group = [
                    period_of(own, name, fixed, query_at, confidence, may_be_sure=True) for own in values
                ]
            else:
                group = [answer(name, fixed, query, confidence) for query in queries]
            label = known["year"] if at is None else self._label(at)
            group = [replace(own, rows=[_with_at(own.rows[0], label)]) for own in group]
            shown = has_year or (not isinstance(at, Mapping) and label == known["year"])
            places.append(_words({key: known[key] for key in ["year"] * shown + names}))
            groups.append(group)
        answers = [own for group in groups for own in group]
        fitted = answers[0]
        if len(answers) > 1:
            fitted = combined(answers, assumed(queries[0], model, queries[0].general_meaning))
        change = change_rows(groups, models, queries, confidence) if len(groups) > 1 else ()
        words = f"{fitted.assumed} The answer is for {', and for '.join(places)}."
        return replace(fitted, model=model, assumed=words, change=change)

    def unanswered(self, rows: list[Row]) -> list[Row]:
        """The rows of a site that has no answer, once for each `--at`."""
        return [_with_at(row, self._label(at)) for at in self._ats() for row in rows] or rows

    def _label(self, at: Any) -> float | str:
        """The column `at` has either numbers or text, since a file's column has one type."""
        if isinstance(at, Mapping):
            return _words(at)
        return f"{at:g}" if any(isinstance(own, Mapping) for own in self._ats()) else float(at)

    def _suits(self, cls: Any) -> bool:
        return _takes_at(cls) and (self.option != "--covariate" or "covariate" in parameter_defaults(cls))

    def _ats(self) -> list[Any]:
        given = self.at.tolist() if isinstance(self.at, np.ndarray) else self.at
        given = list(given) if isinstance(given, range) else given
        return [_parsed(own) if isinstance(own, str) else own for own in each_covariate(given)]


def changes_with_time(model: Any) -> bool:
    """Whether the estimator's answer is for one year, and not for the whole record."""
    is_off = getattr(model, "trend", None) is False and not getattr(model, "covariate", None)
    return _takes_at(model) and not is_off


def _takes_at(estimator: Any) -> bool:
    method = getattr(estimator, "return_level", None)
    return callable(method) and "at" in inspect.signature(method).parameters


def _parsed(text: str) -> float | dict[str, float]:
    try:
        if "=" not in text:
            return float(text)
        pairs = (part.rpartition("=") for part in text.split(","))
        return {name.strip(): float(value) for name, _, value in pairs}
    except ValueError:
        raise InputError(
            f"--at is {text!r}, but it should be a year, or values as in year=1990,SOI=-1."
        ) from None


def _with_at(row: Row, label: float | str) -> Row:
    return {"site": row["site"], "at": label} | row


def _words(values: Mapping[str, float]) -> str:
    return ",".join(f"{name}={value:g}" for name, value in values.items())


def _fixed_at(model: Any, at: Any) -> Any:
    """A copy that answers for one year, so that it can be asked as any other estimator is."""
    fixed = copy.copy(model)
    for method in ("return_level", "return_level_interval", "return_level_draws"):
        if hasattr(model, method):
            vars(fixed)[method] = partial(getattr(model, method), at=at)
    return fixed


def _warn_of_extrapolation(record: Record, known: Mapping[str, float], terms: Sequence[str]) -> None:
    years = record.complete_years.tolist()
    for name in terms:
        yearly = record.covariates.get(name)
        seen = years if yearly is None else [yearly[year] for year in years if year in yearly]
        if seen and abs(known[name] - (max(seen) + min(seen)) / 2) > 0.75 * (max(seen) - min(seen)):
            message = (
                f"{name}={known[name]:g} is far outside the record, which has {min(seen):g} to {max(seen):g}. The "
                "answer and its interval assume that the trend goes on unchanged."
            )
            warnings.warn(message, EvabenchWarning, stacklevel=4)
