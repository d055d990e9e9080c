"""Annual maxima: what each block estimator makes of them, how well that fits, and whether they drift."""

import warnings
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from evabench.display.wording import NOTHING, number, span
from evabench.errors import EvabenchWarning, InputError
from evabench.interfaces import QuantileEstimator
from evabench.own_data.answering import Fitted, solve
from evabench.own_data.candidates import block_candidates, task_of
from evabench.own_data.levels import Asked
from evabench.own_data.prepared import Prepared, sign_of
from evabench.own_data.query import column_query
from evabench.records.record import Record
from evabench.report.document import Element, Paragraph, Section, plain_table
from evabench.report.figures import canvas
from evabench.report.figures.canvas import GREY, Panel, gallery

TREND_LEVEL = 0.01
#: With room for flows of six digits beside the axis.
_SIZE = {"height": 2.3, "left": 0.8}


def maxima_sections(record: Record, asked: Asked, is_whole_record: bool) -> list[Element]:
    """Raises `InputError` if no estimator can fit a record that is nothing but maxima."""
    task, fits, reasons = task_of(QuantileEstimator), [], []
    query = column_query(Prepared(record, task), asked)
    for candidate in block_candidates(task):
        try:
            fits.append(solve(candidate.use, {}, replace(query, settings=candidate.parameters), 0.95, 0))
        except InputError as error:
            reasons.append(str(error))
    if not fits and is_whole_record:
        raise InputError(" ".join(reasons[:1]) or "No estimator for annual maxima is installed.")
    rows = [
        [
            fitted.estimator,
            number(fitted.estimate, 4),
            NOTHING if fitted.lower is None else span(fitted.lower, fitted.upper, 4),
            ", ".join(
                f"{key} {number(value, 4)}"
                for key, value in fitted.parameters.items()
                if isinstance(value, float) and key != "per_year"
            ),
        ]
        for fitted in fits
    ]
    extremes = "minima" if record.lower_tail else "maxima"
    caption = (
        f"The points are the annual {extremes}. Each 95% band is for the fitted curve, so a few points may lie outside "
        "it. A very wide band is cut at the edge. The dashed line marks the return period of the table."
    )
    periods = np.geomspace(1.2, min(max(3 * len(record.values), 1 / (1 - query.question)), 1e12), 14)
    limits = _shared_limits(record, fits, periods[-1])
    panels = [_return_panel(record, fitted, periods, query.question, limits) for fitted in fits]
    estimand = (
        f"the quantile at level {query.level:.8g}"
        if asked.return_period is None
        else f"the {asked.return_period:g}-year level"
    )
    lead = f"The table estimates {estimand} from {len(record.values):,} annual {extremes}."
    elements: list[Element] = [
        # The top of the page already says what was assumed of a record that is nothing but maxima.
        Paragraph(lead if is_whole_record else f"{lead} {query.assumed}"),
        plain_table(["estimator", "estimate", "95% interval", "parameters"], rows),
        *(Paragraph(reason, "note") for reason in reasons),
        gallery(f"{caption} {_trend(record)}", [*panels, _time_panel(record)]),
    ]
    return [Section(f"Annual {extremes}", elements)]


def _trend(record: Record) -> str:
    from scipy.stats import kendalltau

    test = kendalltau(record.steps, sign_of(record) * record.values)
    # A file that is sorted by size says nothing of time.
    if test.pvalue < TREND_LEVEL and abs(test.statistic) < 0.99:
        message = (
            f"The annual extremes {'rise' if test.statistic > 0 else 'fall'} with time (Kendall's test, p = "
            f"{test.pvalue:.1g}). The estimates describe the whole period, not the present. Consider "
            "a fit to the recent years only."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=2)
    return f"Kendall's test for a trend over time gives p = {number(test.pvalue, 2)}. A small p suggests a trend."


def _shared_limits(record: Record, fits: list[Fitted], longest: float) -> list[float]:
    """One scale for all fits. A band that is far wider than the points and the curves must not flatten them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        shown = np.array([*record.values, *(fitted.model.quantile(1 - 1 / longest) for fitted in fits)])
    low, high = shown.min(), shown[np.isfinite(shown)].max()
    ends = [sign_of(record) * end for own in fits if own.lower is not None for end in (own.lower, own.upper)]
    high = min(np.nanmax([high, *ends]), low + 2.5 * (high - low))
    margin = 0.05 * (high - low)
    return sorted([sign_of(record) * (low - margin), sign_of(record) * (high + margin)])


def _return_panel(
    record: Record, fitted: Fitted, periods: Any, question: float, limits: list[float]
) -> Panel:
    count = len(record.values)

    def answers(level: float) -> list[float]:
        with suppress(ValueError, NotImplementedError):
            return [fitted.model.quantile(level), *fitted.model.interval(level, 0.95)]
        return [fitted.model.quantile(level), np.nan, np.nan]

    def draw(axes: Any) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            canvas.band(
                axes, periods, *(sign_of(record) * np.array([answers(1 - 1 / years) for years in periods]).T)
            )
        # Gringorten's plotting positions.
        observed = (count + 0.12) / (np.arange(count, 0, -1) - 0.44)
        axes.plot(
            observed[-300:], sign_of(record) * np.sort(record.values)[-300:], "o", color="black", markersize=2
        )
        axes.axvline(1 / (1 - question), color=GREY, linewidth=0.8, linestyle="--")
        canvas.log_axis(axes, "x", periods)
        axes.set_ylim(limits)

    return Panel(f"Return levels, {fitted.estimator}", draw, "return period, years", record.name, **_SIZE)


def _time_panel(record: Record) -> Panel:
    def draw(times: Any, axes: Any) -> None:
        axes.plot(times, sign_of(record) * record.values, "o", color="black", markersize=2)

    if record.dates is None and record.year_labels is not None and record.year_labels[-1] < 1000:
        return Panel("In the order of the rows", partial(draw, record.steps + 1), "row", record.name, **_SIZE)
    times: Any = record.year_labels
    if record.dates is not None and len(set(record.year_labels)) < len(record.year_labels):
        # The maxima of two water years may share a calendar year, so each stands at its own date.
        times = 1970 + (record.dates - np.datetime64("1970")) / np.timedelta64(1, "D") / 365.2425
    return Panel("Over time", partial(draw, times), "year", record.name, **_SIZE)
