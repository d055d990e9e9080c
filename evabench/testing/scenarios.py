"""Checks of scenarios."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from evabench.interfaces import Region
from evabench.testing.subject import Failure, Subject, clones, disturb_global_generators, equal

#: For one count of exceedances. A scenario has a few dozen, so a right one fails about one time in 5,000.
FALSE_ALARM_RATE = 1e-5


def sample_shape(subject: Subject) -> None:
    scenario, n = subject.build(), 37
    sample = scenario.sample(n, np.random.default_rng(0))
    if scenario.task == "regression":
        if not (isinstance(sample, tuple) and len(sample) == 2):
            raise Failure(f"sample gave {type(sample).__name__}. Return the pair (X, y).")
        X, sample = sample
        if np.shape(X) != (wanted := (n, *np.shape(scenario.test_points())[1:])) or len(wanted) != 2:
            raise Failure(
                f"X has shape {np.shape(X)} for n = {n}. Give it n rows, and the test points' columns."
            )
    shape = (n, len(scenario.columns())) if scenario.task == "probability" else (n,)
    if np.shape(sample) != shape:
        raise Failure(f"The sample has shape {np.shape(sample)} for n = {n}. It should be {shape}.")
    if not np.isfinite(np.asarray(sample, dtype=float)).all():
        raise Failure("The sample has a NaN or an infinite value. Only covariates may have gaps.")


def same_seed(subject: Subject) -> None:
    def draw(seed: int, disturbance: int) -> tuple[Any, ...]:
        disturb_global_generators(disturbance)
        scenario = subject.build()
        points = [scenario.test_points()] if scenario.task == "regression" else []
        return scenario.sample(50, np.random.default_rng(seed)), *points

    if not equal(draw(0, 0), draw(0, 1)):
        raise Failure(
            "Equal generators gave different data or test points. Draw only from the rng that sample gets."
        )
    if equal(draw(0, 0)[0], draw(1, 0)[0]):
        raise Failure("Different generators gave the same data. Draw from the rng that sample gets.")


def true_answer(subject: Subject) -> None:
    from scipy.stats import binomtest

    scenario = subject.build()
    events = {"quantile": _quantile_events, "regression": _regression_events, "probability": _joint_events}
    for event, happened, probability in events[scenario.task](scenario, np.random.default_rng(0)):
        count, n = int(np.sum(happened)), len(happened)
        if not 0 <= probability <= 1 or binomtest(count, n, probability).pvalue < FALSE_ALARM_RATE:
            raise Failure(
                f"{count:,} of {n:,} draws are {event}, where its truth expects {n * probability:,.1f}. Make sample "
                "and the truth describe one process, with the same parameters."
            )


Events = Iterator[tuple[str, Any, float]]


def _quantile_events(scenario: Any, rng: np.random.Generator) -> Events:
    y = np.asarray(scenario.sample(400_000, rng))
    for level in (0.9, 0.99, 0.999, 0.9999):
        yield f"above its {level} quantile", y > scenario.quantile(level), 1 - level


def _regression_events(scenario: Any, rng: np.random.Generator) -> Events:
    X, y = scenario.sample(30_000, rng)
    # The truth is given all covariates, so it says nothing of a row with a gap.
    complete = np.asarray(X.notna() if hasattr(X, "notna") else ~np.isnan(X)).all(axis=1)
    X, y = X[complete], np.asarray(y)[complete]
    for level in (0.9, 0.99):
        truth = np.asarray(scenario.quantile(X, level))
        yield f"above their {level} quantile", y > truth, 1 - level
        # A truth that is right only on average shows in some part of the covariates' range.
        columns = X.select_dtypes("number").to_numpy().T if hasattr(X, "notna") else X.T
        for name, values in [
            ("the quantile", truth),
            *((f"covariate {i + 1}", c) for i, c in enumerate(columns[:10])),
        ]:
            if (high := values > np.median(values)).any():
                yield f"above their {level} quantile where {name} is high", (y > truth)[high], 1 - level


def _joint_events(scenario: Any, rng: np.random.Generator) -> Events:
    Y = np.asarray(scenario.sample(100_000, rng))
    for level in (0.25, 0.75, 0.97):
        bounds = np.asarray(scenario.marginal_quantiles(level))
        for column in (0, -1):
            yield (
                f"above the {level} quantile of {scenario.columns()[column]}",
                Y[:, column] > bounds[column],
                1 - level,
            )
        probability = float(np.exp(scenario.log_probability(Region(bounds))))
        yield f"above all {level} quantiles", Region(bounds).contains(Y), probability
    for name, region in scenario.regions().items():
        yield f"in the region {name}", region.contains(Y), float(np.exp(scenario.log_probability(region)))


CHECKS: dict[str, Callable[[Any], None]] = {
    "clones": clones,
    "sample-shape": sample_shape,
    "same-seed": same_seed,
    "true-answer": true_answer,
}
