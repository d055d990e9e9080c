"""The questions of a cell, and their true answers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from evabench.errors import InputError, suggest
from evabench.interfaces import Question, Task
from evabench.interfaces.tasks import checked_truth
from evabench.plan.model import Target
from evabench.study import Study, TargetSpec


def target_problems(spec: TargetSpec, task: Task, sizes: Sequence[int], is_whole: bool) -> list[str]:
    """What is wrong with the `[target]` table, whatever the scenario. It is not whole if keys were malformed."""
    given, problems = spec.given(), []
    for key in [key for key in given if key not in task.target_keys]:
        is_whole = is_whole and key not in TargetSpec.model_fields
        del given[key]
        valid = [*task.target_keys, "confidence"]
        hint = "It belongs above [target]." if key in Study.model_fields else suggest(key, valid)
        problems.append(f"Unknown key 'target.{key}' for the task {task.name}. {hint}")
    for key, values in [*given.items(), ("confidence", spec.confidence)]:
        if isinstance(values, list) and len(set(map(repr, values))) < len(values):
            problems.append(f"target.{key} repeats a value.")
    return list(dict.fromkeys([*problems, *(task.target_problems(given, sizes) if is_whole else [])]))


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
