"""Many replications in one call, for an estimator that has `fit_block`."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench.interfaces import Task
from evabench.interfaces.sharing import charged_time
from evabench.runner.drawing import DataSet
from evabench.runner.evaluate import BadAnswer, Recipe, message_of

#: A block holds at most this many values, so that it stays near the processor.
BLOCK_VALUES = 2**19


class Declined(Exception):
    """The estimator has no block for these parameters or questions, whatever the samples."""


@dataclass(frozen=True)
class BlockAnswers:
    """What `fit_block` gave. The last axis of each array runs over the samples."""

    #: For each question, the estimates and the lower and the upper ends.
    answers: Floats
    parameters: dict[str, Floats]
    #: For each question, what all the samples are told.
    messages: list[str]
    #: False where a sample is left to the single fit.
    answered: NDArray[np.bool_]
    seconds: float


def has_block(cls: type, task: Task) -> bool:
    """Whether `fit_block` speaks for this class. A subclass with methods of its own must define it again."""
    owner = next((base for base in cls.__mro__ if "fit_block" in vars(base)), None)
    if owner is None or vars(owner)["fit_block"] is None:
        return False
    added = [
        member
        for base in set(cls.__mro__) - set(owner.__mro__)
        for name, member in vars(base).items()
        if not name.startswith("__")
    ]
    is_plain = not task.answer_axes and all(
        getattr(type(task), hook) is getattr(Task, hook) for hook in ("fitted", "ask", "answer_problem")
    )
    return is_plain and not any(callable(member) or hasattr(member, "__get__") for member in added)


def is_one_sample(drawn: DataSet) -> bool:
    """Whether a data set can be a row of a block."""
    if len(drawn.data) != 1 or drawn.test_points is not None or drawn.truths is not None:
        return False
    sample = drawn.data[0]
    return type(sample) is np.ndarray and sample.ndim == 1 and sample.dtype == np.float64


def answer_block(
    task: Task,
    recipe: Recipe,
    samples: Floats,
    seeds: Sequence[int],
    asked: Sequence[tuple[Any, float | None]],
) -> BlockAnswers:
    """Fit the rows of `samples`, and ask each question. A warning is raised, since it belongs to no one row."""
    count = len(samples)
    answers, answered = np.full((len(asked), 3, count), np.nan), np.ones(count, dtype=bool)
    with warnings.catch_warnings(record=True) as caught, np.errstate():
        warnings.simplefilter("always")
        start = charged_time()
        keywords = {"random_states": list(seeds)} if recipe.takes_seed else {}
        if (fitted := recipe.build(seeds[0]).fit_block(samples, **keywords)) is None:
            raise Declined("fit_block returns None for these parameters.")
        if not hasattr(fitted, task.method):
            raise Declined(f"What fit_block returns has no method {task.method}.")
        messages, common = [], getattr(fitted, "warnings", [])
        from_fit = len(common)
        try:
            for own, (question, confidence) in zip(answers, asked, strict=True):
                own[0] = _column(task.ask(fitted, question, None), count, task.method)
                answered &= np.isfinite(own[0])
                if confidence is not None:
                    ends = task.interval(fitted, question, None, confidence)
                    own[1], own[2] = (_column(end, count, "interval") for end in ends)
                    answered &= own[1] <= own[2]
                messages.append(message_of([], common))
                del common[from_fit:]
        except NotImplementedError as error:
            raise Declined(str(error)) from None
        seconds = charged_time() - start
        found = fitted.fitted_parameters() if hasattr(fitted, "fitted_parameters") else {}
        parameters = {
            str(name): np.broadcast_to(np.asarray(value, dtype=float), count)
            for name, value in found.items()
            if not isinstance(value, str | None)
        }
    if caught:
        raise BadAnswer(f"The block warned: {caught[0].message}")
    return BlockAnswers(answers, parameters, messages, answered, seconds)


def _column(answer: Any, count: int, method: str) -> Any:
    values = np.asarray(answer)
    if values.shape != (count,) or values.dtype.kind not in "fiu":
        raise BadAnswer(f"The block's {method}() should return one real number for each of {count} samples.")
    return values
