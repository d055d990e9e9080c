"""What each parameter may be. A rule stands beside its parameter's default, and `validate` applies them all."""

import math
from collections.abc import Callable
from dataclasses import field, fields
from numbers import Integral, Real
from typing import Any


def parameter(default: Any, wanted: str, accepts: Callable[[Any], bool]) -> Any:
    """A dataclass field. `wanted` ends the sentence "it should be ..."."""
    return field(default=default, metadata={"wanted": wanted, "accepts": accepts})


def is_number(value: Any, low: float = -math.inf, high: float = math.inf) -> bool:
    """Whether the value is a finite number from `low` to `high`."""
    return (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and low <= float(value) <= high
        and math.isfinite(value)
    )


def is_whole(value: Any, least: int) -> bool:
    """Whether the value is an integer of at least `least`."""
    return isinstance(value, Integral) and is_number(value, least)


def is_fraction(value: Any) -> bool:
    """Whether the value lies strictly between 0 and 1."""
    return is_number(value) and 0 < value < 1


def whole(default: int | None, least: int = 1) -> Any:
    """An integer; None too, where that is the default."""
    return parameter(
        default, f"a whole number, at least {least}", lambda v: is_whole(v, least) or v is default is None
    )


def fraction(default: float) -> Any:
    """A number strictly between 0 and 1."""
    return parameter(default, "a number between 0 and 1", is_fraction)


def positive(default: float) -> Any:
    """A number above 0."""
    return parameter(default, "a positive number", lambda value: is_number(value) and value > 0)


def non_negative(default: float) -> Any:
    """A number of at least 0."""
    return parameter(default, "a number, at least 0", lambda value: is_number(value, 0))


def one_of(default: Any, *others: Any) -> Any:
    """One of a few values."""
    choices = (default, *others)
    return parameter(default, f"one of {', '.join(map(repr, choices))}", lambda value: value in choices)


def broken_rules(estimator: Any) -> list[str]:
    """A sentence for each parameter that breaks its rule."""
    return [
        f"{item.name} is {getattr(estimator, item.name)!r}, but it should be {item.metadata['wanted']}."
        for item in fields(estimator)
        if item.metadata and not item.metadata["accepts"](getattr(estimator, item.name))
    ]
