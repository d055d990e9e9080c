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
from evabench.own_data.candidates import block_candidates, task_of
from evabench.own_data.fitting import Fitted, solve
from evabench.own_data.levels import Asked
from evabench.own_data.query import record_query
from evabench.own_data.record import Record
from evabench.report.document import Element, Paragraph, Section, plain_table
from evabench.report.figures import canvas
from evabench.report.figures.canvas import GREY, Panel, gallery

TREND_LEVEL = 0.01


def maxima_sections(record: Record, asked: Asked) -> list[Element]:
    """Raises `InputError` if no estimator can fit a record that is nothing but maxima."""
    task, fits, reasons = task_of(QuantileEstimator), [], []
    query = record_query(task, record, asked)
    for candidate in block_candidates(task):
        try:
            fits.append(solve(candidate.use, {}, replace(query, settings=candidate.parameters), 0.95, 0))
        except InputError as error:
            reasons.append(str(error))
    if not fits and record.used == len(record.values):
        raise InputError(" ".join(reasons[:1]) or "No estimator for annual maxima is installed.")
    rows = [
        [
            fitted.estimator,
            number(fitted.estimate, 4),
            NOTHING if fitted.lower is None else span(fitted.lower, fitted.upper, 4),
            ", ".join(
                f"{key} {value:.4g}"
                for key, value in fitted.parameters.items()
                if isinstance(value, float) and key != "per_year"
            ),
        ]
        for fitted in fits
    ]
    extremes = "minima" if record.lower_tail else "maxima"
    caption = (
        f"The points are the annual {extremes}. Each 95% band is for the fitted curve, so a few points may lie outside "
        "it. The dashed line marks the return period of the table."
    )
    panels = [_return_panel(record, fitted, query.question) for fitted in fits]
    elements: list[Element] = [
        Paragraph(query.assumed),
        plain_table(["estimator", "estimate", "95% interval", "parameters"], rows),
        *(Paragraph(reason, "note") for reason in reasons),
        gallery(f"{caption} {_trend(record)}", [*panels, _time_panel(record)]),
    ]
    return [Section(f"Annual {extremes}", elements)]


def _trend(record: Record) -> str:
    from scipy.stats import kendalltau

    test = kendalltau(record.steps, record.sign * record.values)
    # A file that is sorted by size says nothing of time.
    if test.pvalue < TREND_LEVEL and abs(test.statistic) < 0.99:
        message = (
            f"The annual extremes {'rise' if test.statistic > 0 else 'fall'} with time (Kendall's test, p = "
            f"{test.pvalue:.1g}). The estimates describe the whole period, not the present. Consider "
            "a fit to the recent years only."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=2)
    return f"Kendall's test for a trend over time gives p = {number(test.pvalue, 2)}."


def _return_panel(record: Record, fitted: Fitted, question: float) -> Panel:
    count = len(record.values)

    def answers(level: float) -> list[float]:
        with suppress(ValueError, NotImplementedError):
            return [fitted.model.quantile(level), *fitted.model.interval(level, 0.95)]
        return [fitted.model.quantile(level), np.nan, np.nan]

    def draw(axes: Any) -> None:
        periods = np.geomspace(1.2, min(max(3 * count, 1 / (1 - question)), 1e12), 14)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            canvas.band(
                axes, periods, *(record.sign * np.array([answers(1 - 1 / years) for years in periods]).T)
            )
        # Gringorten's plotting positions.
        observed = (count + 0.12) / (np.arange(count, 0, -1) - 0.44)
        axes.plot(
            observed[-300:], record.sign * np.sort(record.values)[-300:], "o", color="black", markersize=2
        )
        axes.axvline(1 / (1 - question), color=GREY, linewidth=0.8, linestyle="--")
        canvas.log_axis(axes, "x", periods)

    return Panel(f"Return levels, {fitted.estimator}", draw, "return period, years", record.name, height=2.3)


def _time_panel(record: Record) -> Panel:
    def draw(times: Any, axes: Any) -> None:
        axes.plot(times, record.sign * record.values, "o", color="black", markersize=2)

    if record.years is None:
        return Panel(
            "In the order of the rows", partial(draw, record.steps + 1), "row", record.name, height=2.3
        )
    return Panel("Over time", partial(draw, record.years), "year", record.name, height=2.3)
