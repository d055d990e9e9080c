"""What a parameter may be."""

from collections.abc import Callable, Mapping
from math import inf
from numbers import Integral, Real
from typing import Any, Self

import numpy as np


class Rule:
    """What one parameter may be. `validate()` applies the rules in a class's `parameter_rules`.

    Parameters
    ----------
    wanted : str
        The end of the sentence "k is 0, but it should be ...".
    accepts : callable
        Whether a value is allowed. It may also raise `ValueError`, to give a more exact reason.

    Examples
    --------
    >>> parameter_rules = {"k": Rule.whole(1), "bias": Rule.number(0, below=1).or_none()}
    >>> parameter_rules["k"].fault("k", 0)
    'k is 0, but it should be a whole number, at least 1.'
    """

    def __init__(self, wanted: str, accepts: Callable[[Any], object]) -> None:
        self.wanted, self.accepts = wanted, accepts

    @classmethod
    def number(cls, low: float = -inf, high: float = inf, *, above: float = -inf, below: float = inf) -> Self:
        """Return the rule for a finite number.

        Parameters
        ----------
        low, high : float, optional
            Limits that the number may equal. By default there are none.
        above, below : float, optional
            Limits that the number may not equal. By default there are none.
        """
        ends = {"at least": low, "above": above, "at most": high, "below": below}
        limits = " and ".join(f"{words} {end:,}" for words, end in ends.items() if abs(end) < inf)
        wanted = f"a number, {limits}" if limits else "a number"
        return cls(wanted, lambda v: _is_number(v) and low <= v <= high and above < v < below)

    @classmethod
    def whole(cls, low: float = -inf, high: float = inf) -> Self:
        """Return the rule for a whole number.

        Parameters
        ----------
        low, high : float, optional
            Limits that the number may equal. By default there are none.
        """
        wanted = cls.number(low, high).wanted.replace("number", "whole number")
        return cls(wanted, lambda v: _is_number(v) and low <= v <= high and isinstance(v, (int, Integral)))

    @classmethod
    def fraction(cls) -> Self:
        """Return the rule for a number above 0 and below 1."""
        return cls.number(above=0, below=1)

    @classmethod
    def positive(cls) -> Self:
        """Return the rule for a finite number above 0."""
        return cls.number(above=0)

    @classmethod
    def one_of(cls, *choices: Any) -> Self:
        """Return the rule for a choice from a list.

        Parameters
        ----------
        *choices
            The allowed values.
        """
        return cls(f"one of {', '.join(map(repr, choices))}", lambda v: v in choices)

    @classmethod
    def seed(cls) -> Self:
        """Return the rule for a `random_state`: a whole number from 0, a NumPy generator, or None."""
        whole, generators = cls.whole(0).or_none(), (np.random.Generator, np.random.RandomState)
        return cls(f"{whole.wanted}, or a generator", lambda v: whole.accepts(v) or isinstance(v, generators))

    @classmethod
    def k(cls, fewest: int = 3) -> Self:
        """Return the rule for a number of upper order statistics, in any form that `evt.resolve_k` takes, or None.

        Parameters
        ----------
        fewest : int, default 3
            The smallest whole number.
        """
        whole, fraction = cls.whole(fewest).or_none(), cls.fraction()

        def accepts(k: Any) -> object:
            if isinstance(k, Mapping):
                return list(k) in (["power"], ["share"]) and fraction.accepts(*k.values())
            return k == "stable" if isinstance(k, str) else whole.accepts(k)

        forms = 'It may also be { power = P } or { share = S }, with a number between 0 and 1, or "stable"'
        return cls(f"{whole.wanted}. {forms}", accepts)

    def or_none(self) -> Self:
        """Return a rule that also allows None."""
        return type(self)(self.wanted, lambda v: v is None or self.accepts(v))

    def fault(self, name: str, value: Any) -> str | None:
        """Return the sentence that refuses a value, or None if the value is allowed.

        Parameters
        ----------
        name : str
            The parameter's name.
        value : object
            Its value.
        """
        try:
            return None if self.accepts(value) else f"{name} is {value!r}, but it should be {self.wanted}."
        except (TypeError, ValueError) as error:
            return str(error) if str(error).startswith(f"{name} ") else f"{name}: {error}"


def _is_number(value: Any) -> bool:
    # `float` and `int` come first because the test for `Real` is several times slower.
    return isinstance(value, (float, int, Real)) and type(value) is not bool
