"""What the user asks for, and its meaning in words."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evabench import evt
from evabench.errors import EvabenchWarning, InputError
from evabench.records.building import check_per_year

RECURRENCES = ("average", "annual")
ONE_QUESTION = (
    "Give either --level, or --return-period with --date, --maxima or --per-year (observations a year)."
)


@dataclass(frozen=True)
class Asked:
    """A level, a return period with one of its two meanings, or neither."""

    level: float | None
    return_period: float | None
    recurrence: str | None
    lower_tail: bool

    def __post_init__(self) -> None:
        if self.recurrence not in (None, *RECURRENCES):
            raise InputError(f"--recurrence is {self.recurrence!r}, but it should be average or annual.")
        if self.recurrence and self.return_period is None:
            raise InputError("--recurrence says what a return period means. Give --return-period too.")
        if self.level is not None and self.return_period is not None:
            raise InputError(ONE_QUESTION)

    def turned(self, level: float) -> float:
        """A level of the data as one of the negated data, or back, if the lower tail is asked for."""
        return 1 - level if self.lower_tail else level

    def checked_level(self) -> float:
        """The level that was given."""
        if (level := self.level) is None:
            raise InputError(ONE_QUESTION)
        if not 0 < level < 1 or 1 - level == 1:
            raise InputError(f"The level is {level:g}, but it should lie between 0 and 1, as 0.999 does.")
        if self.lower_tail and level > 0.5:
            raise InputError(
                f"The level is P(Y <= q), so with --lower-tail it is small: {1 - level:.6g}, not {level:g}."
            )
        if not self.lower_tail and level < 0.5:
            message = f"The level {level:g} is below the median. To model that tail, add --lower-tail."
            warnings.warn(message, EvabenchWarning, stacklevel=4)
        return level

    def level_of_rows(self, per_year: float | None) -> float:
        """The level of a regression, whose rows have no dates."""
        check_per_year(per_year)
        if self.return_period is None or per_year is None:
            return self.checked_level()
        try:
            return self.turned(
                evt.return_period_level(self.return_period, per_year, self.recurrence or "average")
            )
        except ValueError as error:
            raise InputError(str(error)) from None

    def annual_period(self, of_maxima: bool) -> float:
        """The period T at which a year's maximum passes the level with the probability 1/T."""
        if self.return_period is None and self.level is not None and not of_maxima:
            raise InputError(
                "This estimator answers for whole years, and the level of one value does not say which. Give "
                "--return-period."
            )
        period = (
            1 / (1 - self.turned(self.checked_level())) if self.return_period is None else self.return_period
        )
        if self.recurrence == "average" and 0 < period < math.inf:
            period = -1 / math.expm1(-1 / period)
        if not 1 < period < 1e15:
            raise InputError(
                f"The return period is {period:g}, but it should be above 1 and below 1e15. For a level that is passed "
                "several times a year, give --recurrence average."
            )
        return period

    def meaning(self, period: float | None, recurrence: str | None) -> str:
        """What a return period is taken to mean. Without one, it is called T."""
        years = "T" if period is None else f"{period:g}"
        passed = (
            f"by a year's {'minimum' if self.lower_tail else 'maximum'} with probability 1/{years}"
            if recurrence == "annual"
            else f"once in {years} years on average"
        )
        return f"the {years}-year level is passed {passed}"


def each_asked(level: Any, return_period: Any, recurrence: str | None, lower_tail: bool) -> list[Asked]:
    """One for each of the levels or of the periods."""
    levels, periods = numbers(level, "--level"), numbers(return_period, "--return-period")
    return [
        Asked(own, period, recurrence, lower_tail) for own in levels or [None] for period in periods or [None]
    ]


def numbers(given: float | Sequence[float] | None, option: str) -> list[Any]:
    """An option that may be repeated, without repeats."""
    if given is None:
        return []
    values = np.ravel(given)
    if values.dtype.kind not in "fiu":
        raise InputError(f"{option} is {given!r}, but it should be a number, or a list of numbers.")
    return list(dict.fromkeys(values.tolist()))
