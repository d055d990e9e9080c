"""Checks of estimators."""

import copy
import inspect
import pickle
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import cloudpickle
import numpy as np

from evabench.errors import describe_exception
from evabench.evt.arrays import Floats
from evabench.interfaces import Example, Task
from evabench.records.record import Record
from evabench.runner.evaluate import BadAnswer, ask_estimate, ask_interval
from evabench.testing.blocks import block_agrees
from evabench.testing.subject import Failure, NotApplicable, Subject, clones, disturb_global_generators, equal
from evabench.testing.tasks import example_of, true_array

#: Iterative fits stop a little apart in different units.
EQUIVARIANCE_TOLERANCE = 1e-3
_CHANGES = {"scale": (1024.0, 0.0), "location": (1.0, 64.0)}


class EstimatorSubject(Subject):
    """One fit serves most checks."""

    @cached_property
    def example(self) -> Example:
        return example_of(self.task, 0)

    @cached_property
    def fitted(self) -> Any:
        disturb_global_generators(0)
        return self.fit(self.example.data)

    @cached_property
    def answers(self) -> Floats:
        return self.ask(self.fitted)

    @cached_property
    def _works(self) -> bool:
        try:
            return self.answers is not None
        except NotApplicable:
            raise
        except (Exception, SystemExit):
            return False

    def require_basics(self, check: str) -> None:
        if check not in ("clones", "answers") and not self._works:
            raise NotApplicable("It must pass `answers` first.")

    def fit(self, data: tuple[Any, ...], estimator: Any = None) -> Any:
        estimator = estimator or self.build()
        estimator.fit(*_writable_copy(data))
        return estimator

    def ask(self, estimator: Any, questions: list[Any] | None = None, points: Any = None) -> Floats:
        try:
            asked = questions or self.example.questions
            points = self.example.points if points is None else points
            return np.array([ask_estimate(self.task, estimator, q, points) for q in asked])
        except BadAnswer as error:
            raise Failure(f"{error} To decline a question, raise ValueError.") from None


def gives_answers(subject: EstimatorSubject) -> None:
    task, example = subject.task, subject.example
    first = example.questions[0]
    word = "level" if isinstance(first, float) else "question"
    if len(task.target_keys) == 1:
        word = task.target_keys[0]
    asked = list(first) if isinstance(first, dict) else [word]
    calls = {
        "fit": task.data,
        task.method: [*["X"] * (example.points is not None), *asked * (first is not None)],
    }
    for method, arguments in calls.items() if task.data and type(task).ask is Task.ask else ():
        try:
            inspect.signature(getattr(subject.build(), method)).bind(*arguments)
        except TypeError:
            raise Failure(
                f"{method} has the wrong arguments. Define {method}({', '.join(['self', *arguments])})."
            ) from None
    shape = subject.ask(subject.fitted).shape[1:]
    if (truth := true_array(task)) is not None and truth.shape != shape:
        raise Failure(
            f"Its answer has shape {shape}, but the truth has shape {truth.shape}. Give every entry."
        )


def takes_data_frames(subject: EstimatorSubject) -> None:
    if subject.example.messy is None:
        raise NotApplicable("The task has no covariates.")
    data, points = subject.example.messy
    try:
        ask_estimate(subject.task, subject.fit(data), subject.example.easy, points)
    except BadAnswer as error:
        raise Failure(
            f"From a DataFrame with a category and gaps: {error} Fill the gaps, or raise ValueError."
        ) from None
    except Exception as error:
        raise NotApplicable(
            f"It will fail on scenarios with categories or gaps: {describe_exception(error)}"
        ) from None


def fit_returns_self(subject: EstimatorSubject) -> None:
    estimator = subject.build()
    before = repr(estimator)
    if (returned := estimator.fit(*_writable_copy(subject.example.data))) is not estimator:
        raise Failure(f"fit returned {type(returned).__name__}. End it with `return self`.")
    if repr(estimator) != before:
        raise Failure(
            f"fit turned {before} into {estimator!r}. Keep what it learns in attributes that end in _."
        )


def pickles(subject: EstimatorSubject) -> None:
    answers = subject.answers
    # Plain pickle finds a class by its name, which one defined inside a function does not have.
    dumps = cloudpickle.dumps if "<locals>" in subject.cls.__qualname__ else pickle.dumps
    try:
        restored = pickle.loads(dumps(subject.fitted))
    except Exception as error:
        raise Failure(
            f"The fitted estimator cannot be pickled ({describe_exception(error)}). Keep no lambda, generator or "
            "open file in it."
        ) from None
    _require_same(subject.ask(restored), answers, "after pickling", "Keep all that fit learns on self.")


def same_seed(subject: EstimatorSubject) -> None:
    answers = subject.answers
    disturb_global_generators(1)
    cure = "Take a random_state parameter, and draw only from numpy.random.default_rng(self.random_state)."
    _require_same(subject.ask(subject.fit(subject.example.data)), answers, "from a second fit", cure)


def refits(subject: EstimatorSubject) -> None:
    answers, used = subject.answers, subject.fit(example_of(subject.task, 1).data)
    subject.ask(used)
    disturb_global_generators(0)
    again = subject.ask(subject.fit(subject.example.data, used))
    _require_same(again, answers, "after a fit to other data", "Let fit start from nothing, caches included.")


def input_untouched(subject: EstimatorSubject) -> None:
    example, estimator = subject.example, subject.build()
    *data, points = _writable_copy((*example.data, example.points))
    estimator.fit(*data)
    subject.task.ask(estimator, example.easy, points)
    if not equal(tuple(data), example.data) or not equal(points, example.points):
        raise Failure("It changed its input. Work on a copy: np.sort(y), say, in place of y.sort().")


def monotone(subject: EstimatorSubject) -> None:
    answers, questions = subject.answers, subject.example.questions
    if not (trend := subject.example.trend):
        raise NotApplicable("The task's questions have no order.")
    rising = trend * answers
    if (
        crossed := np.argwhere(rising[1:] < rising[:-1] - 1e-9 * np.minimum(np.abs(rising[:-1]), 1e300))
    ).size:
        step, *point = crossed[0]
        before, after = answers[(step, *point)], answers[(step + 1, *point)]
        raise Failure(
            f"It gives {before:.6g} for {questions[step]} and {after:.6g} for {questions[step + 1]}. A more extreme "
            f"question cannot have a {'lower' if trend > 0 else 'higher'} answer: answer all from one fitted model."
        )


def equivariant(subject: EstimatorSubject) -> None:
    declared, (*covariates, y) = subject.cls.equivariance, subject.example.data
    if not declared:
        raise NotApplicable('It declares none. Set equivariance = ("location", "scale") for those that hold.')
    if not set(declared) <= set(_CHANGES):
        raise Failure(f'equivariance is {declared!r}, but it may list only "location" and "scale".')
    if not subject.task.in_data_unit:
        raise NotApplicable("The answer is not in the data's unit.")
    questions = [subject.example.easy]
    for name in declared:
        factor, shift = _CHANGES[name]
        expected = subject.ask(subject.fitted, questions)
        points = factor * subject.example.points + shift if subject.example.points_in_data_unit else None
        found = (
            subject.ask(subject.fit((*covariates, _in_other_unit(y, factor, shift))), questions, points)
            - shift
        ) / factor
        if (
            gap := np.abs(found / expected - 1).max(where=found != expected, initial=0)
        ) > EQUIVARIANCE_TOLERANCE:
            raise Failure(
                f"Fitted to {factor:g}·y + {shift:g}, its estimate is {gap:.1%} from following suit. Look for "
                f"constants in the data's unit, or remove {name!r} from equivariance."
            )


def ordered_intervals(subject: EstimatorSubject) -> None:
    example = subject.example
    # Not the most extreme, where some estimators rightly have no interval.
    question = example.questions[:3][-1]
    try:
        narrow, wide = (
            ask_interval(subject.task, subject.fitted, question, example.points, c) for c in (0.5, 0.95)
        )
    except NotImplementedError:
        raise NotApplicable("It gives no intervals.") from None
    except BadAnswer as error:
        raise Failure(f"{error} Return (lower, upper), with lower <= upper.") from None
    if np.any(wide[1] - wide[0] < narrow[1] - narrow[0]):
        raise Failure(
            "Its 95% interval is shorter than its 50% one. Confidence is the coverage, not the error rate."
        )


def easy_case(subject: EstimatorSubject) -> None:
    example = subject.example
    if example.truth is None:
        raise NotApplicable("The task has no easy example.")
    # The median of several data sets, so that a merely noisy estimator is not caught by chance.
    others = range(1, 7 if example.points is None else 1)
    fits = [subject.fitted, *(subject.fit(example_of(subject.task, seed).data) for seed in others)]
    estimates, truth = np.array([subject.ask(fit, [example.easy])[0] for fit in fits]), example.truth
    if subject.task.logarithmic:
        estimates, truth = np.exp(estimates), np.exp(truth)
    if subject.task.answer_axes:
        # Entries may be zero, so an array is judged by its distance from the truth.
        error = np.median([np.linalg.norm(estimate - truth) for estimate in estimates])
        if error and not error < (example.factor - 1) * (size := np.linalg.norm(truth)):
            raise Failure(
                f"Its estimate of {example.description} is {error:.3g} from the truth, whose norm is {size:.3g}. "
                f"{example.hint}"
            )
    elif not 1 / example.factor < (ratio := np.median(estimates / truth)) < example.factor:
        raise Failure(f"Its estimate of {example.description} is {ratio:.3g} times the truth. {example.hint}")


def _writable_copy(data: tuple[Any, ...]) -> tuple[Any, ...]:
    """An estimator that writes to its input then fails the one check that says so, and not all of them."""
    copied = copy.deepcopy(data)
    for part in copied:
        if isinstance(part, Record):
            for member in vars(part).values():
                if isinstance(member, np.ndarray):
                    member.flags.writeable = True
    return copied


def _in_other_unit(y: Any, factor: float, shift: float) -> Any:
    return replace(y, values=factor * y.values + shift) if isinstance(y, Record) else factor * y + shift


def _require_same(found: Floats, expected: Floats, when: str, cure: str) -> None:
    if (differing := np.flatnonzero(found != expected)).size:
        pair = found.flat[differing[0]], expected.flat[differing[0]]
        raise Failure(
            f"With the same data and seed it gives {pair[0]:.17g} {when}, not {pair[1]:.17g}. {cure}"
        )


CHECKS: dict[str, Callable[[Any], None]] = {
    "clones": clones,
    "answers": gives_answers,
    "fit-returns-self": fit_returns_self,
    "pickles": pickles,
    "same-seed": same_seed,
    "refits": refits,
    "input-untouched": input_untouched,
    "monotone": monotone,
    "equivariant": equivariant,
    "ordered-intervals": ordered_intervals,
    "easy-case": easy_case,
    "data-frames": takes_data_frames,
    "block": block_agrees,
}
