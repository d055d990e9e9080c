"""Checks of parameters, levels and fitted state that the estimators share."""

import math
from typing import Any

import numpy as np

FEWEST_EXCEEDANCES = 3


class NotFittedError(ValueError, AttributeError):
    """A question came before `fit`. The two bases are those of scikit-learn's error of this name."""


def require_fitted(estimator: object, attribute: str) -> None:
    if not hasattr(estimator, attribute):
        raise NotFittedError(f"This {type(estimator).__name__} is not fitted. Call fit(y) first.")


def is_integer(value: Any) -> bool:
    return isinstance(value, (int, np.integer)) and not isinstance(value, bool)


def is_number(value: Any) -> bool:
    return math.isfinite(value) if isinstance(value, (float, np.floating)) else is_integer(value)


def checked_level(level: float) -> float:
    if not (is_number(level) and 0 < level < 1):
        raise ValueError(f"level must be a number strictly between 0 and 1, got {level!r}.")
    return float(level)


def threshold_problems(threshold_level: Any, threshold: Any) -> list[str]:
    problems = []
    if not (is_number(threshold_level) and 0 < threshold_level < 1):
        problems.append(
            f"threshold_level must be a number strictly between 0 and 1, got {threshold_level!r}."
        )
    if threshold is not None and not is_number(threshold):
        problems.append(f"threshold must be a finite number, got {threshold!r}.")
    return problems


def seed_problems(seed: Any) -> list[str]:
    if (
        seed is None
        or (is_integer(seed) and seed >= 0)
        or isinstance(seed, np.random.Generator | np.random.RandomState)
    ):
        return []
    return [f"random_state must be a whole number of at least 0 or a generator, got {seed!r}."]


def refuse(problems: list[str]) -> None:
    if problems:
        raise ValueError(" ".join(problems))


def most_exceedances(n: int, threshold_level: float, threshold: float | None) -> int:
    """How many of n values can be above the threshold. Ties, or an absolute threshold, may leave fewer."""
    return n if threshold is not None else max(n - 1 - int((n - 1) * threshold_level), 0)


def require_exceedances(
    n: int, threshold_level: float, threshold: float | None, of: str = "a sample"
) -> None:
    if (count := most_exceedances(n, threshold_level, threshold)) < FEWEST_EXCEEDANCES:
        raise ValueError(
            f"Too few exceedances: {of} of {n} has at most {count} above its threshold, and the fit "
            f"needs {FEWEST_EXCEEDANCES}. Lower the threshold or raise n."
        )
