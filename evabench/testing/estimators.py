"""Checks of estimators."""

import copy
import inspect
import pickle
from collections.abc import Callable
from functools import cached_property
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import NDArray

from evabench.errors import describe_exception
from evabench.runner.evaluate import BadAnswer, ask_estimate, ask_interval
from evabench.testing.easy import Problem, easy_problem
from evabench.testing.subject import Failure, NotApplicable, Subject, clones, disturb_global_generators, equal

Floats = NDArray[np.float64]

#: Iterative fits stop a little apart in different units.
EQUIVARIANCE_TOLERANCE = 1e-3
_CALLS = {
    "quantile": {"fit": ["y"], "quantile": ["level"]},
    "regression": {"fit": ["X", "y"], "predict": ["X", "level"]},
    "probability": {"fit": ["Y"], "log_probability": ["region"]},
}
_CHANGES = {"scale": (1024.0, 0.0), "location": (1.0, 64.0)}


class EstimatorSubject(Subject):
    """One fit serves most checks."""

    @cached_property
    def problem(self) -> Problem:
        return easy_problem(self.cls.task, 0)

    @cached_property
    def fitted(self) -> Any:
        disturb_global_generators(0)
        return self.fit(self.problem.data)

    @cached_property
    def answers(self) -> Floats:
        return self.ask(self.fitted)

    @cached_property
    def _works(self) -> bool:
        try:
            return self.answers is not None
        except (Exception, SystemExit):
            return False

    def require_basics(self, check: str) -> None:
        if check not in ("clones", "answers") and not self._works:
            raise NotApplicable("It must pass `answers` first.")

    def fit(self, data: tuple[Any, ...], estimator: Any = None) -> Any:
        estimator = estimator or self.build()
        estimator.fit(*copy.deepcopy(data))
        return estimator

    def ask(self, estimator: Any, questions: list[Any] | None = None) -> Floats:
        try:
            return np.array(
                [ask_estimate(estimator, q, self.problem.points) for q in questions or self.problem.questions]
            )
        except BadAnswer as error:
            raise Failure(f"{error} To decline a question, raise ValueError.") from None


def gives_answers(subject: EstimatorSubject) -> None:
    for method, arguments in _CALLS[subject.cls.task].items():
        try:
            inspect.signature(getattr(subject.build(), method)).bind(*arguments)
        except TypeError:
            raise Failure(
                f"{method} has the wrong arguments. Define {method}(self, {', '.join(arguments)})."
            ) from None
    subject.ask(subject.fitted)


def takes_data_frames(subject: EstimatorSubject) -> None:
    if subject.cls.task != "regression":
        raise NotApplicable("It is no regressor.")
    import pandas as pd

    (X, y), points = subject.problem.data, subject.problem.points
    frame, new = (
        pd.DataFrame(rows, columns=["a", "b"]).assign(kind=np.resize(["u", "v"], len(rows)))
        for rows in (X, points)
    )
    frame.loc[::50, "b"] = np.nan
    try:
        ask_estimate(subject.fit((frame, y)), subject.problem.easy, new)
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
    if (returned := estimator.fit(*copy.deepcopy(subject.problem.data))) is not estimator:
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
    _require_same(subject.ask(subject.fit(subject.problem.data)), answers, "from a second fit", cure)


def refits(subject: EstimatorSubject) -> None:
    answers, used = subject.answers, subject.fit(easy_problem(subject.cls.task, 1).data)
    subject.ask(used)
    disturb_global_generators(0)
    again = subject.ask(subject.fit(subject.problem.data, used))
    _require_same(again, answers, "after a fit to other data", "Let fit start from nothing, caches included.")


def input_untouched(subject: EstimatorSubject) -> None:
    problem, estimator = subject.problem, subject.build()
    *data, points = copy.deepcopy((*problem.data, problem.points))
    estimator.fit(*data)
    if points is None:
        subject.ask(estimator, [problem.easy])
    else:
        estimator.predict(points, problem.easy)
    if not equal(tuple(data), problem.data) or not (points is None or equal(points, problem.points)):
        raise Failure("It changed its input. Work on a copy: np.sort(y), say, in place of y.sort().")


def monotone(subject: EstimatorSubject) -> None:
    answers, questions = subject.answers, subject.problem.questions
    is_probability = subject.cls.task == "probability"
    rising = -answers if is_probability else answers
    if (
        crossed := np.argwhere(rising[1:] < rising[:-1] - 1e-9 * np.minimum(np.abs(rising[:-1]), 1e300))
    ).size:
        step, *point = crossed[0]
        before, after = answers[(step, *point)], answers[(step + 1, *point)]
        rule = (
            "A smaller region cannot be likelier"
            if is_probability
            else "A higher level cannot have a lower quantile"
        )
        raise Failure(
            f"It gives {before:.6g} for {questions[step]} and {after:.6g} for {questions[step + 1]}. {rule}: "
            "answer all from one fitted model."
        )


def equivariant(subject: EstimatorSubject) -> None:
    declared, (*covariates, y) = subject.cls.equivariance, subject.problem.data
    if not declared:
        raise NotApplicable('It declares none. Set equivariance = ("location", "scale") for those that hold.')
    if subject.cls.task == "probability" or not set(declared) <= set(_CHANGES):
        raise Failure(
            f'equivariance is {declared!r}. Quantile estimators and regressors may list "location" and "scale".'
        )
    questions = [subject.problem.easy]
    for name in declared:
        factor, shift = _CHANGES[name]
        expected = subject.ask(subject.fitted, questions)
        found = (subject.ask(subject.fit((*covariates, factor * y + shift)), questions) - shift) / factor
        if (gap := np.abs(found / expected - 1).max()) > EQUIVARIANCE_TOLERANCE:
            raise Failure(
                f"Fitted to {factor:g}·y + {shift:g}, its estimate is {gap:.1%} from following suit. Look for "
                f"constants in the data's unit, or remove {name!r} from equivariance."
            )


def ordered_intervals(subject: EstimatorSubject) -> None:
    problem = subject.problem
    question = problem.questions[2] if subject.cls.task == "quantile" else problem.easy
    try:
        narrow, wide = (ask_interval(subject.fitted, question, problem.points, c) for c in (0.5, 0.95))
    except NotImplementedError:
        raise NotApplicable("It gives no intervals.") from None
    except BadAnswer as error:
        raise Failure(f"{error} Return (lower, upper), with lower <= upper.") from None
    if np.any(wide[1] - wide[0] < narrow[1] - narrow[0]):
        raise Failure(
            "Its 95% interval is shorter than its 50% one. Confidence is the coverage, not the error rate."
        )


def easy_case(subject: EstimatorSubject) -> None:
    problem = subject.problem
    # The median of several data sets, so that a merely noisy estimator is not caught by chance.
    others = range(1, 1 if subject.cls.task == "regression" else 7)
    fits = [subject.fitted, *(subject.fit(easy_problem(subject.cls.task, seed).data) for seed in others)]
    estimates, truth = np.array([subject.ask(fit, [problem.easy])[0] for fit in fits]), problem.truth
    if subject.cls.task == "probability":
        estimates, truth = np.exp(estimates), np.exp(truth)
    if not 1 / problem.factor < (ratio := np.median(estimates / truth)) < problem.factor:
        hint = (
            "Return the natural logarithm" if subject.cls.task == "probability" else "The level is P(Y <= q)"
        )
        raise Failure(
            f"Its estimate of {problem.description} is {ratio:.3g} times the truth. {hint}; check the formula."
        )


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
}
