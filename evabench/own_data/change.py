"""How much a level, or the probability of a value, differs between two years.

The interval comes from the estimator's `return_level_draws(period, at)`: the level under each of a fixed set of
draws of its parameters.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench.errors import EvabenchWarning
from evabench.own_data.answering import Fitted, Row
from evabench.own_data.inverse import LONGEST, NEAREST
from evabench.own_data.query import Query

#: The range of the inverse question, on the Gumbel scale, where a level is nearly a straight line.
_GUMBEL = np.linspace(-np.log(-np.log(NEAREST)), np.log(LONGEST), 200)


def change_rows(
    groups: Sequence[Sequence[Fitted]],
    models: Sequence[Any],
    queries: Sequence[Query],
    confidence: float | None,
) -> list[Row]:
    """From the first year to each other. A group has the answers of the model that is fixed at one year."""
    if confidence is not None and not hasattr(models[0], "return_level_draws"):
        message = f"The change has no interval, since {groups[0][0].estimator} has no return_level_draws."
        warnings.warn(message, EvabenchWarning, stacklevel=4)
        confidence = None
    rows, sign = [], -1 if queries[0].lower_tail else 1
    for group, model in zip(groups[1:], models[1:], strict=True):
        for place, (before, after) in enumerate(zip(groups[0], group, strict=True)):
            first, second, draws = before.rows[0], after.rows[0], None
            if "value" in first:
                row = {"value": first["value"], "measure": "probability ratio"}
                rates = 1 / np.array([before.estimate, after.estimate]).clip(min=1e-9)
                chances = rates if queries[0].recurrence == "annual" else -np.expm1(-rates)
                estimate = _ratio(*chances)
                if confidence is not None:
                    draws = _ratio(*(_chances(own, sign * first["value"]) for own in (models[0], model)))
            else:
                row = {"period": first["period"], "measure": "difference"}
                estimate, period = after.estimate - before.estimate, queries[place].question
                if confidence is not None:
                    draws = sign * (model.return_level_draws(period) - models[0].return_level_draws(period))
            lower, upper = _ends(draws, confidence)
            span = {"site": None, "from": first["at"], "to": second["at"]}
            rows.append(span | row | {"estimate": float(estimate), "lower": lower, "upper": upper})
    return rows


def _ratio(before: Any, after: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return after / before


def _chances(model: Any, value: float) -> NDArray[np.float64]:
    """For each draw, the probability that a year's maximum passes the value."""
    levels = np.array([model.return_level_draws(period) for period in -1 / np.expm1(-np.exp(-_GUMBEL))])
    gumbel = np.array([np.interp(value, curve, _GUMBEL, right=np.inf) for curve in levels.T])
    return np.asarray(0.0 - np.expm1(-np.exp(-gumbel)))


def _ends(draws: Any, confidence: float | None) -> tuple[float, float]:
    if confidence is None:
        return np.nan, np.nan
    tail, undefined = (1 - confidence) / 2, np.isnan(draws)
    if undefined.mean() > tail:
        message = (
            f"In {undefined.mean():.0%} of the draws the value is out of reach in both years, so it has no "
            "probability ratio. The interval is that of the other draws."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=5)
    if undefined.all():
        return np.nan, np.nan
    lower, upper = np.quantile(draws[~undefined], [tail, 1 - tail], method="inverted_cdf")
    return float(lower), float(upper)
