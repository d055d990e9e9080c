"""The inverse question: the return period of a value, from any estimator's return levels."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from evabench.errors import EvabenchWarning, InputError
from evabench.own_data.answering import Fitted, answer, assumed, rows_of
from evabench.own_data.query import Query
from evabench.runner.evaluate import BadAnswer, ask_estimate, ask_interval

#: The search starts at this period, and gives up beyond the longest. It stops this near to the shortest.
FIRST, LONGEST, NEAREST = 10.0, 1e8, 1e-4
_STEP = math.log(4)


def period_of(
    value: float,
    name: str,
    model: Any,
    query_at: Callable[[float], Query],
    confidence: float | None,
    may_be_sure: bool = False,
) -> Fitted:
    """The period whose level is the value. Its interval holds the periods whose intervals hold the value.

    Under a trend, a value that is rare in one year `may_be_sure` in another. It then gets the shortest period.
    """
    if not math.isfinite(value):
        raise InputError(f"--value is {value}, but it should be a finite number.")
    first = query_at(FIRST)
    # A fault of the estimator shows here, before the search takes it for a period that is too short.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        has_interval = answer(name, model, first, confidence).lower is not None
    target, shortest = -value if first.lower_tail else value, 1.0 if first.recurrence == "annual" else 0.0

    def level(period: float) -> float:
        query = query_at(period)
        return float(np.ravel(ask_estimate(query.task, model, query.question, query.points, query.data))[0])

    def end(side: int) -> Callable[[float], float]:
        def of(period: float) -> float:
            query = query_at(period)
            ends = ask_interval(query.task, model, query.question, query.points, confidence or 0)
            return float(np.ravel(ends[side])[0])

        return of

    period = _crossing(level, target, FIRST, shortest, 1e-10)
    if period == shortest and not may_be_sure:
        raise InputError(
            f"The value {value:g} is passed so often that {name} gives it no return period. Ask for a more extreme "
            "one, or count the years that pass it."
        )
    if period == math.inf:
        message = (
            f"The fitted tail of {name} does not reach {value:g} in {LONGEST:,.0f} years. That does not make the value "
            "impossible: see the lower end of the interval, and try another estimator."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=3)
    is_found = shortest < period < math.inf
    start = period if is_found else FIRST
    query = query_at(start)
    fitted = answer(name, model, query, None if has_interval else confidence)
    lower = upper = None
    if has_interval:
        lower, upper = (_crossing(end(side), target, start, shortest, 1e-5) for side in (1, 0))
    level_found = fitted.level if is_found else None
    fitted = replace(
        fitted, level=level_found, estimate=period, lower=lower, upper=upper, confidence=confidence
    )
    rows = rows_of(fitted, period, value=float(value))
    return replace(fitted, assumed=assumed(query, model, query.general_meaning), rows=rows)


def _crossing(
    level: Callable[[float], float], target: float, start: float, shortest: float, tolerance: float
) -> float:
    """The period nearest to `start` at which a rising curve meets the target: infinite, or the shortest, if none."""
    from scipy.optimize import brentq

    def surplus(log_excess: float) -> float:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return float(
                    np.arcsinh((level(shortest + math.exp(log_excess)) - target) / (abs(target) or 1))
                )
        except (ValueError, BadAnswer):
            return math.nan

    here = math.log(start - shortest)
    is_below, step = not surplus(here) >= 0, _STEP
    while step > 0.01 and math.log(NEAREST) < here < math.log(LONGEST):
        there = here + step if is_below else here - step
        if math.isnan(found := surplus(there)):
            # The estimator has no answer there, so its range ends somewhere between.
            step /= 2
        elif (found >= 0) == is_below:
            return shortest + math.exp(brentq(surplus, here, there, xtol=tolerance, disp=False))
        else:
            here = there
    return math.inf if is_below else shortest
