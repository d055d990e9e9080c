"""The estimators that are tried on a user's data."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from evabench.errors import InputError
from evabench.interfaces import QuantileEstimator, Task
from evabench.own_data.prepared import record_task
from evabench.registry import the_registry
from evabench.registry.entries import construction_problems
from evabench.registry.tasks import infer_task, misfit


class Candidate(NamedTuple):
    label: str
    use: str
    parameters: dict[str, Any]


def task_of(cls: Any, name: str | None = None) -> Task:
    """The named task, or else the one that is meant for a class of estimator."""
    registry = the_registry()
    task = registry.build("task", name, {}) if name else infer_task(registry, [cls], [], "--task {}")
    if cls.task != task.name and not task.serves(cls):
        raise InputError(f"{cls.name} {misfit(registry, task, cls)}")
    return task


def default_estimator(task: str) -> str | None:
    """The first that offers itself as the task's default."""
    the_registry().resolve("task", task)
    entries = the_registry().entries("estimator")
    return next((name for name, entry in entries.items() if task in entry.cls.default_for), None)


def find_candidates(task: Task, names: Sequence[str] = ()) -> list[Candidate]:
    """The named estimators, or all of the task that offer themselves and need nothing more."""
    registry, found = the_registry(), []
    for name in dict.fromkeys(names or registry.entries("estimator")):
        cls, _ = registry.resolve("estimator", name)
        problems = construction_problems(cls, {})
        problems += [] if task.serves(cls) else [f"It {misfit(registry, task, cls)}"]
        if names and problems:
            raise InputError(f"{name} cannot be compared here. {' '.join(problems)}")
        variants = (
            {name: {}} if cls.compared_as is None or (names and not cls.compared_as) else cls.compared_as
        )
        found += [
            Candidate(label, name, dict(parameters)) for label, parameters in variants.items() if not problems
        ]
    return found


def record_default() -> str | None:
    """What `fit` uses for a return period."""
    return default_estimator(record_task().name) or default_estimator(str(QuantileEstimator.task))


def needs_record(name: str) -> bool:
    """Whether the estimator gives return levels, but no quantile of independent values."""
    cls = the_registry().resolve("estimator", name)[0]
    return record_task().serves(cls) and not task_of(QuantileEstimator).serves(cls)


def record_candidates(names: Sequence[str] = ()) -> list[Candidate]:
    """The named estimators of return levels or of quantiles, or else all that offer themselves for a record."""
    of_records, of_values = record_task(), task_of(QuantileEstimator)
    if names:
        return [
            candidate
            for name in dict.fromkeys(names)
            for candidate in find_candidates(of_records if needs_record(name) else of_values, [name])
        ]
    # One that serves both keeps out of comparisons of independent values, not out of this one.
    both = [
        Candidate(name, name, {})
        for name, entry in the_registry().entries("estimator").items()
        if entry.cls.task == of_values.name
        and of_records.serves(entry.cls)
        and not construction_problems(entry.cls, {})
    ]
    found = [*both, *find_candidates(of_records), *find_candidates(of_values)]
    return list({candidate.label: candidate for candidate in found}.values())


def block_candidates(task: Task, named: Sequence[str] = ()) -> list[Candidate]:
    """Those that are made for annual maxima, and are named or offer themselves, with the parameters for that."""
    found = []
    for name, entry in the_registry().entries("estimator").items():
        wanted = name in named if named else entry.cls.compared_as != {}
        if wanted and task.serves(entry.cls) and not construction_problems(entry.cls, {}):
            settings = task.for_maxima(entry.cls(), True)
            found += [] if settings is None else [Candidate(name, name, settings)]
    return found
