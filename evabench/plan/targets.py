"""The questions of a cell, and their true answers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evabench.errors import InputError, suggest
from evabench.interfaces import Question, Task
from evabench.interfaces.tasks import checked_truth
from evabench.plan.model import Target
from evabench.study import Study, TargetSpec

_WAYS_TO_A_LEVEL = ("expected_exceedances", "return_period", "per_year")


def _translated_keys(task: Task) -> list[str]:
    """The keys that become `level` before the task sees them. One that it declares is its own affair."""
    return [key for key in _WAYS_TO_A_LEVEL if "level" in task.target_keys and key not in task.target_keys]


def _with_levels(given: Mapping[str, Any], task: Task, n: int) -> tuple[dict[str, Any], dict[str, float]]:
    """The target as the task takes it, and the levels that were translated, by their labels."""
    ways = {key: given[key] for key in _translated_keys(task) if key in given}
    if not ways:
        return dict(given), {}
    if len(named := [key for key in ("level", *ways) if key in given and key != "per_year"]) > 1:
        raise InputError(f"[target] gives {' and '.join(named)}. Keep one.")
    levels = Task.levels(ways, n)
    return {"level": list(levels.values())} | {key: given[key] for key in given if key not in ways}, levels


def questions_at(spec: TargetSpec, task: Task, scenario: Any, n: int) -> list[Question]:
    """The task's questions. A translated level is labelled as the study gave it, and so alike at every n."""
    target, levels = _with_levels(spec.given(), task, n)
    if not levels:
        return task.questions(target, scenario, n)
    questions = []
    for label, level in levels.items():
        asked = task.questions(target | {"level": [level]}, scenario, n)
        for question in asked:
            if repr(level) in question.label:
                text = question.label.replace(repr(level), label, 1)
            else:
                text = label if len(asked) == 1 else f"{label}, {question.label}"
            questions.append(
                Question(text, question.value, level if question.level is None else question.level)
            )
    return questions


def _task_problems(given: Mapping[str, Any], task: Task, sizes: Sequence[int]) -> list[str]:
    if not given.keys() & _translated_keys(task):
        return task.target_problems(given, sizes)
    problems = []
    for n in sizes or [2**40]:
        try:
            problems += task.target_problems(_with_levels(given, task, n)[0], [n])
        except (InputError, ValueError) as error:
            problems.append(str(error))
    return problems


def target_problems(spec: TargetSpec, task: Task, sizes: Sequence[int], is_whole: bool) -> list[str]:
    """What is wrong with the `[target]` table, whatever the scenario. It is not whole if keys were malformed."""
    given, problems = spec.given(), []
    valid = [*task.target_keys, *_translated_keys(task), "confidence"]
    for key in [key for key in given if key not in valid]:
        is_whole = is_whole and key not in TargetSpec.model_fields
        del given[key]
        hint = "It belongs above [target]." if key in Study.model_fields else suggest(key, valid)
        problems.append(f"Unknown key 'target.{key}' for the task {task.name}. {hint}")
    for key, values in [*given.items(), ("confidence", spec.confidence)]:
        if isinstance(values, list) and len(set(map(repr, values))) < len(values):
            problems.append(f"target.{key} repeats a value.")
    return list(dict.fromkeys([*problems, *(_task_problems(given, task, sizes) if is_whole else [])]))


def make_targets(
    spec: TargetSpec, task: Task, scenario: Any, questions: list[Question], points: Any
) -> list[Target]:
    """Each question, once for each confidence. Raises where the scenario cannot answer one. None has no truth."""
    if not 0 < len({question.label for question in questions}) == len(questions):
        raise InputError(f"The task {task.name} should ask at least one question, each with its own label.")
    suffixes: dict[float | None, str] = {
        c: f", {100 * c:.10g}%" * (len(spec.confidence) > 1) for c in spec.confidence
    }
    truths = [
        np.full(len(points), np.nan)
        if scenario is None
        else checked_truth(task, scenario, question.value, points, question.label)
        for question in questions
    ]
    if len(shapes := {truth.shape for truth in truths}) > 1:
        raise InputError(f"Its truths have the shapes {sorted(shapes)}. Ask for one shape in each study.")
    shape = truths[0].shape if task.answer_axes else ()
    return [
        Target(question.label + suffix, question.level, question.value, truth.ravel(), confidence, shape)
        for question, truth in zip(questions, truths, strict=True)
        for confidence, suffix in (list(suffixes.items()) or [(None, "")])
    ]
