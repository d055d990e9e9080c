"""The check that `fit_block` gives what `fit` gives."""

from typing import Any

import numpy as np

from evabench.errors import describe_exception
from evabench.runner.blocks import BlockAnswers, Declined, answer_block, has_block, is_one_sample
from evabench.runner.drawing import DataSet, private_copy
from evabench.runner.evaluate import Recipe, evaluate
from evabench.testing.subject import Failure, NotApplicable, Subject
from evabench.testing.tasks import example_of

#: A sum over an axis may round otherwise than a sum of one vector.
TOLERANCE = 1e-9
_CURE = "Give NaN for a sample that the block cannot treat as fit does."


def block_agrees(subject: Subject) -> None:
    task, example = subject.task, example_of(subject.task, 0)
    if subject.wrapped or not has_block(subject.cls, task):
        raise NotApplicable("It has no fit_block of its own for this task.")
    if not is_one_sample(DataSet(example.data, example.points, 0)):
        raise NotApplicable("A study makes blocks only where a data set is one vector.")
    first, second, third = (example_of(task, seed).data[0] for seed in range(3))
    samples = {
        "a plain sample": first,
        "a second sample": second,
        "a third sample": third,
        "a sample with ties": np.round(first / first.std(), 1),
        "a negative sample": second - 2 * np.abs(second).max(),
        "a constant sample": np.ones_like(first),
    }
    recipe = Recipe(
        subject.cls, {key: own for key, own in subject.parameters.items() if key != "random_state"}
    )
    refusals = []
    trials = [[(question, confidence)] for question in example.questions for confidence in (None, 0.9)]
    for asked in trials:
        try:
            _compare(subject, recipe, samples, asked)
        except Declined as refusal:
            refusals.append(str(refusal))
    if len(refusals) == len(trials):
        raise NotApplicable(refusals[0])


def _compare(subject: Subject, recipe: Recipe, samples: dict[str, Any], asked: list[Any]) -> None:
    names, rows, task = list(samples), np.array(list(samples.values())), subject.task
    alone: dict[int, BlockAnswers] = {}
    for row, name in enumerate(names):
        try:
            block = answer_block(task, recipe, private_copy(rows[[row]]), [row], asked)
        except Declined:
            raise
        except Exception as error:
            # A study gives such a sample to `fit`. But a block that always fails is of no use.
            if row == 0:
                raise Failure(f"fit_block fails on {name}: {describe_exception(error)}") from None
            continue
        alone[row] = block
        if block.answered[0]:
            _require_single_fit(block, evaluate(task, recipe, DataSet((rows[row],), None, row), asked), name)
    order = list(alone)[::-1]
    try:
        together = answer_block(task, recipe, private_copy(rows[order]), order, asked)
    except Exception as error:
        raise Failure(f"fit_block fails on several samples: {describe_exception(error)}") from None
    for place, row in enumerate(order):
        found, expected = _numbers(together, place), _numbers(alone[row], 0)
        if not np.array_equal(found, expected, equal_nan=True):
            raise Failure(
                f"Its block gives other numbers for {names[row]} beside other samples than alone, if only in the "
                "last digit. Work along axis 1, and let no row depend on another."
            )


def _numbers(block: BlockAnswers, place: int) -> list[float]:
    numbers = [*block.answers[..., place].ravel(), *(own[place] for own in block.parameters.values())]
    return numbers if block.answered[place] else []


def _require_single_fit(block: BlockAnswers, single: Any, sample: str) -> None:
    _, ((*answers, _, message),), (_, parameters) = single
    if message != block.messages[0]:
        raise Failure(
            f"Its block answers for {sample}, but the single fit says: {message.rstrip('.') or 'nothing'}. {_CURE}"
        )
    if (names := sorted(parameters := dict(parameters or []))) != sorted(block.parameters):
        raise Failure(
            f"The block's fitted_parameters() has {sorted(block.parameters)}, but it should have {names}."
        )
    pairs = dict(
        zip(
            ("estimate", "lower end", "upper end"),
            zip(block.answers[0, :, 0], answers, strict=True),
            strict=True,
        )
    )
    pairs |= {f"parameter {name}": (block.parameters[name][0], parameters[name]) for name in names}
    for what, (found, expected) in pairs.items():
        if not np.isclose(found, expected, rtol=TOLERANCE, atol=0, equal_nan=True):
            raise Failure(
                f"For {sample}, the {what} is {found:.12g} in a block and {expected:.12g} in a single fit. {_CURE}"
            )
