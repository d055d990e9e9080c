"""Checks of tasks, and the example on which a task's estimators are tried."""

from collections.abc import Callable
from typing import Any

import numpy as np

from evabench.interfaces import Example, Task
from evabench.registry import the_registry
from evabench.registry.entries import construction_problems
from evabench.testing.subject import Failure, NotApplicable, Subject


def example_of(task: Task, seed: int) -> Example:
    """The task's own, or a draw from the first scenario that serves it."""
    rng = np.random.default_rng(seed)
    if example := task.example(rng):
        return example
    return _drawn_example(task, rng)[0]


def true_array(task: Task) -> Any:
    """The truth of the example's easy question, if answers are arrays and it is known. Otherwise None."""
    if not task.answer_axes:
        return None
    if example := task.example(rng := np.random.default_rng(0)):
        return None if example.truth is None else np.asarray(example.truth)
    example, scenario = _drawn_example(task, rng)
    return np.asarray(task.truth(scenario, example.easy, example.points))


def _drawn_example(task: Task, rng: np.random.Generator) -> tuple[Example, Any]:
    if problems := task.target_problems(task.example_target, [500]):
        raise NotApplicable(f"Give the task {task.name} an example_target. {problems[0]}")
    for name, entry in the_registry().entries("scenario").items():
        if task.serves(entry.cls) and not construction_problems(entry.cls, entry.cls.check_parameters):
            scenario = entry.cls(**entry.cls.check_parameters)
            asked = [question.value for question in task.questions(task.example_target, scenario, 500)]
            data = task.draw(scenario, 500, rng)
            return Example(name, data, asked, 0, task.test_points(scenario), asked[0]), scenario
    raise NotApplicable(f"No scenario serves the task {task.name}, so there is no data to try.")


def has_metrics(subject: Subject) -> None:
    if isinstance(names := subject.task.metrics, str) or not names:
        raise Failure(f'metrics is {names!r}. Give a tuple of names, as in metrics = ("rmse",).')
    for name in names:
        the_registry().resolve("metric", name)


def has_example(subject: Subject) -> None:
    if not (example := example_of(subject.task, 0)).questions or not isinstance(example.data, tuple):
        raise Failure("Its example needs a question, and data that is a tuple of the arguments of fit.")


CHECKS: dict[str, Callable[[Any], None]] = {"metrics": has_metrics, "example": has_example}
