"""Checks of metrics."""

import copy
from collections.abc import Callable
from dataclasses import astuple
from typing import Any

import numpy as np

from evabench.interfaces import Answers
from evabench.registry.declarations import declaration_problems
from evabench.summary.comparison import distance
from evabench.summary.judgement import GOALS
from evabench.testing.subject import Failure, Subject, clones, disturb_global_generators, equal
from evabench.testing.tasks import true_array


def _answers(subject: Subject, good: bool) -> Answers:
    """Close, quick answers whose 90% intervals cover, or answers that are worse in every way."""
    against = subject.build().against
    shape: tuple[int, ...] = (200, 2 if against == "pairs" else 3 if len(subject.task.data) > 1 else 1)
    rng = np.random.default_rng(0)
    truth = np.full(shape, -10.0 if subject.task.logarithmic else 10.0)
    estimate = truth + rng.normal(0, 0.1, shape) + (0 if good else rng.choice([-3, -3, -3, 3], shape))
    if axes := subject.task.answer_axes:
        estimate, truth = _arrays(true_array(subject.task), axes, good, rng)
        if not subject.cls.whole:
            estimate, truth = estimate.reshape(200, -1), truth.reshape(200, -1)
        shape = truth.shape
    if subject.build().scores_failures and not good:
        estimate[::10] = np.nan
    margin = 0.1645 if good else 1
    return Answers(
        estimate,
        estimate - margin,
        estimate + margin,
        truth,
        np.full(shape, 1 if good else 9.0),
        0.9,
        0.5,
        truth.flat[0] - 5,
        np.ones(shape),
    )


def _arrays(one: Any, axes: int, good: bool, rng: np.random.Generator) -> tuple[Any, Any]:
    """Estimates and truths that are vectors or matrices. Where these are yes or no, an error is the opposite."""
    truth = np.array([np.full((4,) * axes, 10.0) if one is None else one] * 200)
    if truth.dtype == bool:
        return (truth ^ (rng.random(truth.shape) < (0.01 if good else 0.4))).astype(float), truth.astype(
            float
        )
    errors = rng.normal(0, 0.01, truth.shape) + (
        0 if good else rng.choice([-0.3, -0.3, -0.3, 0.3], truth.shape)
    )
    return truth * (1 + errors), truth.astype(float)


def score_shape(subject: Subject) -> None:
    answers = _answers(subject, good=True)
    scores = np.asarray(subject.build().score(answers), dtype=float)
    if scores.shape != (shape := answers.estimate.shape[: 1 if subject.cls.whole else None]):
        cure = "" if subject.cls.whole else " For one score of a vector or a matrix, set whole = True."
        raise Failure(
            f"score gave shape {scores.shape}, not {shape}. Score each answer; do not average.{cure}"
        )
    if not np.isfinite(scores).all():
        raise Failure("score gave NaN or infinity for answers within 5% of the truth. Check its formula.")


def repeatable(subject: Subject) -> None:
    answers, metric = _answers(subject, good=False), subject.build()
    given, scores = copy.deepcopy(answers), []
    for disturbance in (0, 1):
        disturb_global_generators(disturbance)
        scores.append(np.array(metric.score(given)))
        if not equal(astuple(given), astuple(answers)):
            raise Failure("score changed the answers, which other metrics share. Work on a copy.")
    if not equal(*scores):
        raise Failure("score gave two results for the same answers. Let it depend on nothing else.")


def prefers_better(subject: Subject) -> None:
    metric = subject.build()
    if problems := declaration_problems(type(metric)):
        raise Failure(" ".join(problems))
    goal = {**GOALS, "nominal": 0.9}[metric.best]
    good, bad = (
        metric.finish(float(np.mean(metric.score(_answers(subject, good))))) for good in (True, False)
    )
    if not distance(np.array(good), goal) < distance(np.array(bad), goal):
        raise Failure(
            f"It gives {good:.3g} to good answers and {bad:.3g} to bad ones, but best is {metric.best!r}. Change "
            "the score's sign, or best."
        )


CHECKS: dict[str, Callable[[Any], None]] = {
    "clones": clones,
    "score-shape": score_shape,
    "repeatable": repeatable,
    "prefers-better": prefers_better,
}
