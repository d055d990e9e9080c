"""Plots of the raw answers: errors, intervals and predictions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench.interfaces import Answers
from evabench.report.content import Content
from evabench.report.figures import canvas
from evabench.report.figures.canvas import GREY, Panel
from evabench.report.figures.rows import by_estimator, rows_panel, settings
from evabench.summary.answer_sets import AnswerSet, Case
from evabench.summary.scores import standard_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes


MOST_INTERVALS, MOST_POINTS = 150, 150


def error_panels(content: Content, cases: Sequence[Case]) -> list[Panel]:
    """The 5, 25, 50, 75 and 95% points of each estimator's errors."""

    def draw(items: list[AnswerSet], axes: Axes) -> None:
        marks = {item: _error_marks(content, item) for item in items if len(item.answered)}
        finite = [x for own in marks.values() for x in own if np.isfinite(x)]
        low, high = min([0, *finite]), max([0, *finite])
        # One wild estimator must not squeeze the rest into a line.
        reach = 5 * float(np.median([np.abs(own).max() for own in marks.values()] or [np.inf]))
        low, high = (max(low, -reach), min(high, reach)) if reach else (low, high)
        margin = 0.05 * (high - low) or 1
        for name, (rows, own) in by_estimator(content, items, marks).items():
            style, x = content.styles[name], np.clip(own, low - margin, high + margin).T
            thickness = 5 if len(rows) == 1 else 3
            canvas.segments(axes, x[[0, 4]], [rows, rows], style.colour, 0.9)
            canvas.segments(axes, x[[1, 3]], [rows, rows], style.colour, thickness)
            axes.plot(x[2], rows, "o", markersize=thickness, color="white", markeredgecolor=style.colour)
        axes.axvline(0, color=GREY, linewidth=0.8, linestyle="--", zorder=0)
        axes.set_xlim(low - margin, high + margin)
        canvas.name_rows(axes, list(content.styles))

    return [
        rows_panel(content, title, items, partial(draw, items), error_name(content))
        for title, items in settings(content, cases).items()
    ]


def coverage_panels(content: Content, cases: Sequence[Case]) -> list[Panel]:
    """The share of intervals that hold the truth, with its 95% Monte Carlo interval."""

    def draw(items: list[AnswerSet], axes: Axes) -> None:
        marks = {}
        for item in filter(_has_intervals, items):
            answers = item.answers
            inside, given = (
                (answers.lower <= answers.truth) & (answers.truth <= answers.upper),
                _with_interval(answers),
            )
            kept = given.any(axis=1)
            held = inside[kept].mean(axis=1, where=given[kept])
            marks[item] = held.mean() + 1.96 * standard_error(held) * np.array([-1, 1])
            marks[item] = np.append(marks[item].clip(0, 1), held.mean())
        for name, (rows, own) in by_estimator(content, items, marks).items():
            style = content.styles[name]
            canvas.segments(axes, own.T[:2], [rows, rows], style.colour)
            axes.plot(own.T[2], rows, linestyle="", marker=style.marker, markersize=4, color=style.colour)
        axes.axvline(items[0].case.confidence or 0, color=GREY, linewidth=0.8, linestyle="--", zorder=0)
        axes.set_xlim(right=1.02)
        canvas.name_rows(axes, list(content.styles))

    return [
        rows_panel(content, title, items, partial(draw, items), "coverage")
        for title, items in settings(content, cases).items()
        if any(map(_has_intervals, items))
    ]


def zip_panels(content: Content, cases: Sequence[Case]) -> list[Panel]:
    """Each estimator's intervals in the first case that has any, ranked by how nearly they miss."""
    chosen = set(cases)
    items = [
        item
        for item in content.answer_sets
        if item.case in chosen and item.unseen is None and _has_intervals(item)
    ]

    def draw(item: AnswerSet, axes: Axes) -> None:
        answers = item.answers
        lower, estimate, upper = (
            errors_of(content, answers, end)[_with_interval(answers)].clip(-1e100, 1e100)
            for end in (answers.lower, answers.estimate, answers.upper)
        )
        missed = (lower > 0) | (upper < 0)
        with np.errstate(all="ignore"):
            nearness = np.abs(estimate / (estimate - np.where(estimate > 0, lower, upper)))
        order = np.lexsort([nearness, missed])
        shown = order[np.linspace(0, len(order) - 1, min(len(order), MOST_INTERVALS)).round().astype(int)]
        rank = 100 * (np.arange(len(shown)) + 0.5) / len(shown)
        ends = np.array([lower[shown], upper[shown]])
        typical = (
            ends[:, np.abs(ends).max(axis=0) < 1e100]
            if np.abs(ends).max(axis=0).min() < 1e100
            else [[-1], [1]]
        )
        low, high = min(np.quantile(typical[0], 0.03), 0), max(np.quantile(typical[1], 0.97), 0)
        margin = 0.1 * (high - low) or 1
        ends = ends.clip(low - margin, high + margin)
        for own, alpha in ((~missed[shown], 0.35), (missed[shown], 1)):
            canvas.segments(
                axes, ends[:, own], [rank[own]] * 2, content.styles[item.estimator].colour, 0.9, alpha
            )
        axes.axvline(0, color="black", linewidth=0.8)
        axes.axhline(100 * (item.case.confidence or 0), color=GREY, linewidth=0.8, linestyle="--")
        axes.set(xlim=(low - margin, high + margin), ylim=(0, 100))

    return [
        Panel(
            _title(content, item),
            partial(draw, item),
            error_name(content),
            "rank, %",
            width=1.85,
            left=0.55,
        )
        for item in items
        if item.case == items[0].case
    ]


def prediction_panels(content: Content, cases: Sequence[Case]) -> list[Panel]:
    """The median prediction at each test point, with the range of the middle 80%."""
    chosen = set(cases) if any(series.points > 1 for series in content.manifest.series) else set()

    def draw(item: AnswerSet, axes: Axes) -> None:
        points = slice(None, None, -(-item.answers.truth.shape[1] // MOST_POINTS))
        truth, colour = item.answers.truth[0, points], content.styles[item.estimator].colour
        low, middle, high = (
            pd.DataFrame(item.answers.estimate[:, points]).quantile([0.1, 0.5, 0.9]).to_numpy()
        )
        canvas.segments(axes, [truth, truth], [low, high], colour, 0.7, 0.3)
        axes.plot(truth, middle, "o", markersize=2.2, markeredgewidth=0, color=colour)
        axes.axline((truth[0], truth[0]), slope=1, color=GREY, linewidth=0.8, linestyle="--")

    return [
        Panel(
            _title(content, item),
            partial(draw, item),
            "true",
            "predicted",
            width=1.85,
            height=1.7,
            left=0.62,
        )
        for item in content.answer_sets
        # Held-out rows differ between replications, and have no true quantile.
        if item.case in chosen and len(item.answered) and (item.answers.truth == item.answers.truth[0]).all()
    ]


def _error_marks(content: Content, item: AnswerSet) -> Floats:
    errors = errors_of(content, item.answers, item.answers.estimate)
    return np.nanquantile(errors, [0.05, 0.25, 0.5, 0.75, 0.95], method="nearest")


def errors_of(content: Content, answers: Answers, values: Floats) -> Floats:
    if content.task.logarithmic:
        return (values - answers.truth) / np.log(10)
    return (values - answers.truth) / (np.abs(answers.truth) if content.has_relative_errors else 1)


def error_name(content: Content) -> str:
    if content.task.logarithmic:
        return "log10(estimate/truth)"
    return "relative error" if content.has_relative_errors else "error"


def _with_interval(answers: Answers) -> NDArray[np.bool_]:
    return ~np.isnan(answers.lower)


def _has_intervals(item: AnswerSet) -> bool:
    return bool(_with_interval(item.answers).any())


def _title(content: Content, item: AnswerSet) -> str:
    return f"{canvas.shorten(item.estimator, 26)}: {content.name_case(item.case)}"
