"""A record, as an estimator of independent values gets it.

The harness makes no choice here. It asks the task whose data is a record, which a study asks too.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from evabench.errors import InputError
from evabench.interfaces import Task
from evabench.own_data.levels import Asked
from evabench.records.prices import sign_in_words
from evabench.records.record import Record
from evabench.registry import the_registry

RECORD = ("record",)


def record_task() -> Any:
    """The first task whose data is a record."""
    registry = the_registry()
    for entry in [*registry.entries("task").values(), *registry.displaced["task"].values()]:
        if entry.cls.data == RECORD:
            return entry.cls()
    raise InputError("No task for records is installed. Install evabench again.")


@dataclass(frozen=True)
class Posed:
    """A question: its level on the user's data, its level on the prepared values, and what it means."""

    level: float
    own_level: float
    period: float | None
    recurrence: str | None


class Prepared:
    """The part of a record that a task's estimator gets: all the values, the peaks or the annual maxima.

    Without an `estimator`, it is all the values, or with `decluster` the peaks above the `threshold`.
    """

    def __init__(
        self,
        record: Record,
        task: Task,
        estimator: Mapping[str, Any] | None = None,
        decluster: int | str | None = None,
        threshold: float | None = None,
    ) -> None:
        with _as_input_error():
            self._part = part = record_task().part_of(record, task, estimator, decluster, threshold)
        self.task, self.record, self.source, self.values = task, record, part.source, part.values
        self.share, self.runs, self.settings, self.facts = part.share, part.runs, part.settings, part.facts()
        self.name, self.per_year, self.sign = record.name, part.source.per_year, sign_of(record)

    def pose(self, asked: Asked) -> Posed:
        with _as_input_error():
            if asked.return_period is not None:
                found = self._part.at_period(asked.return_period, asked.recurrence)
                return Posed(asked.turned(found.of_record), found.of_part, found.period, found.recurrence)
            level = asked.checked_level()
            found = self._part.at_level(asked.turned(level))
        return Posed(level, found.of_part, found.period, found.recurrence)

    def taken_as(self) -> list[str]:
        return [taken_as(self.source), *["each cluster of extremes counts once"] * bool(self.runs)]


def taken_as(record: Record) -> str:
    words = f"The data is taken as {record.description}"
    if record.per_year is not None and record.kind != "maxima":
        words += f", with {record.per_year:,.6g} values a year"
    return f"{words}; {sign_in_words(record.changes, record.lower_tail)}" if record.changes else words


def sentence(*phrases: str) -> str:
    return "; ".join(filter(None, phrases)) + "."


def sign_of(record: Record) -> int:
    return -1 if record.lower_tail else 1


def mirrored(estimate: Any, lower: Any, upper: Any) -> tuple[Any, Any, Any]:
    """An answer for negated data, in the data's own direction."""
    # Subtracted, since a negated zero would print as -0.
    return (0.0 - estimate, None, None) if lower is None else (0.0 - estimate, 0.0 - upper, 0.0 - lower)


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(str(error)) from None
