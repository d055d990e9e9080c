"""Return levels: what each estimator makes of a record, over its annual maxima, and whether those drift."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from evabench.display.wording import NOTHING, number, span
from evabench.errors import EvabenchWarning, InputError
from evabench.own_data.answering import Fitted, assumed
from evabench.own_data.candidates import Candidate
from evabench.own_data.levels import Asked
from evabench.own_data.prepared import sign_of
from evabench.own_data.record_fit import RecordFit
from evabench.records.record import Record
from evabench.report.document import Element, Paragraph, Section, plain_table
from evabench.report.figures import canvas
from evabench.report.figures.canvas import GREY, Panel, gallery

TREND_LEVEL, CONFIDENCE = 0.01, 0.95
#: With room for flows of six digits beside the axis.
_SIZE = {"height": 2.3, "left": 0.8}


@dataclass(frozen=True)
class Curve:
    """One estimator's fit, its answers to the questions, and the return periods of the values."""

    fit: RecordFit
    answers: list[Fitted]
    inverses: list[Fitted]


def fit_curves(
    record: Record,
    candidates: Sequence[Candidate],
    questions: Sequence[Asked],
    values: Sequence[float],
    decluster: int | str | None,
    are_named: bool,
) -> tuple[list[Curve], list[str]]:
    """The curves, and why others have none. One that is not named must answer from whole years."""
    curves, reasons = [], []
    for candidate in candidates:
        with warnings.catch_warnings(record=True) as caught:
            try:
                fit = RecordFit(record, candidate, questions[0], decluster, 0)
                if not (are_named or fit.query.of_maxima or isinstance(fit.query.data[0], Record)):
                    continue
                answers = [fit.answer(asked, CONFIDENCE) for asked in questions]
                curves.append(Curve(fit, answers, [fit.period_of(value, CONFIDENCE) for value in values]))
            except InputError as error:
                reason = str(error).removeprefix(f"{candidate.use}: ")
                is_about_it = reason.startswith(f"{candidate.label} ")
                reasons.append(reason if is_about_it else f"{candidate.label}: {reason}")
                continue
        for warning in caught:
            warnings.warn(warning.message, stacklevel=2)
    return curves, reasons


def maxima_section(record: Record, curves: list[Curve], reasons: list[str], change: str | None) -> Section:
    extremes = "minima" if record.lower_tail else "maxima"
    maxima = record.as_maxima() if len(record.complete_years) else None
    observed = np.array([]) if maxima is None else maxima.values
    marked = [period for fitted in curves[0].answers for period in fitted.table["period"].dropna()]
    periods = np.geomspace(1.2, min(max(3 * len(observed), 10, *marked), 1e12), 14)
    lines = {curve.fit.label: _line(curve.fit, periods) for curve in curves}
    limits = sign_of(record) * _shared_limits(observed, list(lines.values()))
    panels = [
        Panel(
            f"Return levels, {label}",
            partial(
                _draw_curve,
                periods,
                sign_of(record) * line,
                sign_of(record) * np.sort(observed),
                marked,
                limits,
            ),
            "return period, years",
            record.name,
            **_SIZE,
        )
        for label, line in lines.items()
    ]
    caption = (
        f"The points are the annual {extremes}. Each curve is the level that one of them passes with the "
        "probability 1/period. Each 95% band is for the fitted curve, so a few points may lie outside it. A very wide "
        "band is cut at the edge. Dashed lines mark the return periods of the table."
    )
    if maxima is not None and len(observed) > 2:
        caption, panels = f"{caption} {_trend(maxima, change)}", [*panels, _time_panel(maxima)]
    elements: list[Element] = [
        Paragraph(f"The record has {len(observed):,} annual {extremes}."),
        *_tables(curves),
        *(Paragraph(reason, "note") for reason in reasons),
        gallery(caption, panels),
        *(Paragraph(_about(curve, record), "note") for curve in curves),
    ]
    return Section(f"Annual {extremes}", elements)


def _tables(curves: list[Curve]) -> list[Element]:
    def figures(fitted: Fitted) -> list[str]:
        return [
            number(fitted.estimate, 4),
            NOTHING if fitted.lower is None else span(fitted.lower, fitted.upper, 4),
        ]

    def period(fitted: Fitted) -> str:
        return NOTHING if np.isnan(years := fitted.table["period"].iloc[0]) else f"{years:g}"

    levels = [
        [c.fit.label, period(own), f"{own.level:.8g}", *figures(own)] for c in curves for own in c.answers
    ]
    tables: list[Element] = [
        plain_table(["estimator", "period, years", "level", "estimate", "95% interval"], levels)
    ]
    if periods := [
        [c.fit.label, f"{own.table['value'].iloc[0]:.12g}", *figures(own)]
        for c in curves
        for own in c.inverses
    ]:
        tables.append(plain_table(["estimator", "value", "return period, years", "95% interval"], periods))
    return tables


def _about(curve: Curve, record: Record) -> str:
    parameters = ", ".join(
        f"{key} {number(value, 4)}"
        for key, value in curve.answers[0].parameters.items()
        if isinstance(value, float) and key != "per_year"
    )
    query = curve.fit.query
    # The top of the page already says what was assumed of a record that is nothing but maxima.
    assumption = "" if record.kind == "maxima" else assumed(query, curve.fit.model, query.general_meaning)
    return f"{curve.fit.label}: {parameters or 'no parameters'}. {assumption}".strip()


def _trend(maxima: Record, change: str | None) -> str:
    from scipy.stats import kendalltau

    test = kendalltau(maxima.steps, sign_of(maxima) * maxima.values)
    kendall = f"Kendall's test of a trend, which takes the years as independent, gives p = {number(test.pvalue, 2)}."
    if change is not None:
        return f"{change or 'No trend or jump stands out from slow swings.'} {kendall}"
    # Without dates, the order of the rows may be that of time. A file that is sorted by size says nothing of it.
    if test.pvalue < TREND_LEVEL and abs(test.statistic) < 0.99:
        message = (
            f"The annual extremes {'rise' if test.statistic > 0 else 'fall'} with time (Kendall's test, p = "
            f"{test.pvalue:.1g}). The estimates describe the whole period, not the present. Consider "
            "a fit to the recent years only."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=2)
    return kendall


def _line(fit: RecordFit, periods: Any) -> Any:
    """The estimates and the two ends of the band, with gaps where the estimator has no answer."""
    line = np.full((3, len(periods)), np.nan)
    for position, period in enumerate(periods):
        with suppress(Exception):
            line[0, position] = fit.annual_level(period)
            line[1:, position] = fit.annual_interval(period, CONFIDENCE)
    return line


def _shared_limits(observed: Any, lines: list[Any]) -> Any:
    """One scale for all fits. A band that is far wider than the points and the curves must not flatten them."""
    shown = np.concatenate([observed, *(line[0] for line in lines)])
    if not len(shown := shown[np.isfinite(shown)]):
        return np.array([0.0, 1.0])
    low, high = shown.min(), shown.max()
    high = min(np.nanmax([high, *(line[2, -1] for line in lines)]), low + 2.5 * (high - low))
    margin = 0.05 * (high - low) or 1.0
    return np.array([low - margin, high + margin])


def _draw_curve(periods: Any, line: Any, observed: Any, marked: list[float], limits: Any, axes: Any) -> None:
    canvas.band(axes, periods, *line)
    # Gringorten's plotting positions.
    positions = (len(observed) + 0.12) / (np.arange(len(observed), 0, -1) - 0.44)
    axes.plot(positions[-300:], observed[-300:], "o", color="black", markersize=2)
    for period in marked:
        axes.axvline(period, color=GREY, linewidth=0.8, linestyle="--")
    canvas.log_axis(axes, "x", periods)
    axes.set_ylim(sorted(limits))


def _time_panel(record: Record) -> Panel:
    def draw(times: Any, axes: Any) -> None:
        axes.plot(times, sign_of(record) * record.values, "o", color="black", markersize=2)

    if record.dates is None and np.array_equal(np.asarray(record.year_labels), record.steps + 1):
        return Panel("In the order of the rows", partial(draw, record.steps + 1), "row", record.name, **_SIZE)
    times: Any = record.year_labels
    if record.dates is not None and len(np.unique(record.dates.astype("datetime64[Y]"))) < len(times):
        # The maxima of two water years may share a calendar year, so each stands at its own date.
        times = 1970 + (record.dates - np.datetime64("1970")) / np.timedelta64(1, "D") / 365.2425
    return Panel("Over time", partial(draw, times), "year", record.name, **_SIZE)
