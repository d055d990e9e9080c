"""Finds what to check, and runs one check."""

import traceback
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from evabench.errors import EvabenchWarning, InputError, describe_exception, suggest
from evabench.interfaces.scenarios import QuantileScenario
from evabench.registry import the_registry
from evabench.registry.entries import BASES, construction_problems, kind_of, missing_requirements
from evabench.registry.tasks import served_tasks
from evabench.testing import estimators, metrics, scenarios, tasks
from evabench.testing.subject import Failure, NotApplicable, Subject, stand_in

_CHECKS = {
    "task": tasks.CHECKS,
    "estimator": estimators.CHECKS,
    "scenario": scenarios.CHECKS,
    "metric": metrics.CHECKS,
}


@dataclass(frozen=True)
class Outcome:
    """The result of one check.

    Parameters
    ----------
    subject : str
        The name of what was checked.
    check : str
        The name of the check.
    status : {"passed", "failed", "skipped", "exempt"}
        How it ended.
    message : str, optional
        What was seen and how to mend it, or why the check did not apply.

    Examples
    --------
    >>> outcome = evabench.testing.check("bias")[0]
    >>> outcome.subject, outcome.status
    ('bias', 'passed')
    """

    subject: str
    check: str
    status: Literal["passed", "failed", "skipped", "exempt"]
    message: str = ""


class Check:
    """One check of one subject. Calling it raises `AssertionError` if it fails.

    Do not build it yourself: `parametrize_with_checks` passes it to your test.

    Examples
    --------
    >>> @evabench.testing.parametrize_with_checks("bias")
    ... def test_nothing_is_skipped(check):
    ...     assert check.run().status != "skipped"
    """

    def __init__(self, subject: Subject, name: str, function: Callable[[Any], None]) -> None:
        self._subject, self._name, self._function = subject, name, function

    def run(self) -> Outcome:
        """Run the check, and return its `Outcome`. An exception in the plugin is an outcome too."""
        subject, cls = self._subject.name, self._subject.cls
        if self._name in cls.check_exemptions:
            return Outcome(subject, self._name, "exempt", cls.check_exemptions[self._name])
        try:
            if missing := missing_requirements(cls):
                raise NotApplicable(f"It {missing[0]}")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._subject.require_basics(self._name)
                self._function(self._subject)
        except NotApplicable as reason:
            return Outcome(subject, self._name, "skipped", str(reason))
        except Failure as failure:
            return Outcome(subject, self._name, "failed", str(failure))
        except (Exception, SystemExit) as error:
            return Outcome(
                subject, self._name, "failed", f"It raised {describe_exception(error)}{_place(error)}"
            )
        return Outcome(subject, self._name, "passed")

    def __call__(self) -> None:
        if (outcome := self.run()).status == "failed":
            raise AssertionError(f"{self}: {outcome.message}")

    def __str__(self) -> str:
        return f"{self._subject.name}:{self._name}"


def checks_of(target: Any, parameters: Mapping[str, Any], task_name: str | None = None) -> list[Check]:
    """The checks of everything that the target stands for, under all its tasks or under the named one."""
    checks, misfits = [], []
    only = None if task_name is None else the_registry().build("task", task_name, {})
    for cls, preset in _find(target):
        kind = kind_of(cls)
        if unknown := [name for name in cls.check_exemptions if name not in _CHECKS[kind]]:
            raise InputError(
                f"{cls.__name__} is exempt from no such check: {unknown[0]!r}. {suggest(unknown[0], _CHECKS[kind])}"
            )
        chosen = {**cls.check_parameters, **preset, **parameters}
        if not missing_requirements(cls) and (problems := construction_problems(cls, chosen)):
            cure = "Give parameters with --set, or in the class's check_parameters."
            raise InputError(f"{cls.__name__}: {' '.join(problems)} {cure}")
        name, make = (
            getattr(cls, "name", cls.__name__),
            estimators.EstimatorSubject if kind == "estimator" else Subject,
        )
        if not (served := [cls()] if kind == "task" else served_tasks(the_registry(), cls)):
            raise InputError(f"{name} serves no task. `evabench list tasks` shows the method of each.")
        if only is None:
            subjects = [
                make(cls, chosen, task, name if task is served[0] else f"{name} ({task.name})")
                for task in served[: 1 if kind == "metric" else None]
                if task is served[0] or not _has_derived_truth(cls, task)
            ]
        elif only.name in [task.name for task in served]:
            subjects = [make(cls, chosen, only, name)]
        elif missing_requirements(cls) or stand_in(only, cls, chosen) is not None:
            subjects = [make(cls, chosen, only, f"{name} ({only.name})", wrapped=True)]
        else:
            subjects = []
            misfits.append(f"{name} does not serve the task {only.name}. Leave out --task to check it.")
        checks += [
            Check(one, title, function)
            for one in subjects
            for title, function in _CHECKS[kind].items()
            if title != "block" or hasattr(cls, "fit_block")
        ]
    if misfits and not checks:
        raise InputError(misfits[0])
    return checks


def _has_derived_truth(cls: type, task: Any) -> bool:
    """Whether the base class computes this truth. It need not exist, and the author has promised nothing of it."""
    derived = getattr(QuantileScenario, method := task.method_of(cls), None)
    return derived is not None and getattr(cls, method, None) is derived


def _find(target: Any) -> list[tuple[Any, dict[str, Any]]]:
    if isinstance(target, type):
        return [(target, {})]
    if not isinstance(target, str | PathLike):
        kind_of(type(target))
        return [(type(target), target.get_params(deep=False))]
    registry, provider = the_registry(), str(target)
    if is_file := provider.endswith(".py"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", EvabenchWarning)
            registry.entries("estimator")
            known = len(registry.failures)
            registry.load_file(Path(target))
        if failures := registry.failures[known:]:
            raise InputError(" ".join(failures))
        provider = str(Path(target).resolve())
    entries = [(name, entry) for kind in BASES for name, entry in registry.entries(kind).items()]
    found = [entry for name, entry in entries if name == provider] or [
        e for _, e in entries if e.provider == provider
    ]
    if not found:
        hint = f"{suggest(provider, sorted(name for name, _ in entries))} If it is your own, give its file."
        if provider.lower().endswith(".r"):
            takers = [
                f"{name} --set {key}={provider}" for name, e in entries for key in e.cls.file_parameters[:1]
            ]
            hint = f"Check what runs the file, with one of: {'; '.join(takers)}."
        raise InputError(
            f"{target} registers nothing." if is_file else f"Nothing is registered as {provider!r}. {hint}"
        )
    return [(entry.cls, {}) for entry in found]


def _is_strangers(module: str) -> bool:
    return the_registry().packages.get(module.partition(".")[0], ("evabench",))[0] != "evabench"


def _place(error: BaseException) -> str:
    """The deepest line of the plugin's own code."""
    registry = the_registry()
    frames = [
        f" (line {line} of {Path(frame.f_code.co_filename).name}, in {frame.f_code.co_name})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if registry.is_loose(module := frame.f_globals.get("__name__", "")) or _is_strangers(module)
    ]
    return frames[-1] if frames else ""
