"""Tukey's box plots of the errors, or of a metric in each replication."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from evabench.evt.arrays import Floats
from evabench.report.content import Content
from evabench.report.figures import canvas
from evabench.report.figures.answers import error_name, errors_of
from evabench.report.figures.canvas import GREY, Panel
from evabench.report.figures.rows import by_estimator, rows_panel, settings
from evabench.summary.answer_sets import AnswerSet, Case

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_OUTLIERS = 60
#: Stands in for infinity, which has no quartiles.
_FAR = 1e300


def error_boxes(content: Content, cases: Sequence[Case]) -> list[Panel]:
    """A box of each estimator's errors."""

    def errors(item: AnswerSet) -> Floats:
        return errors_of(content, item.answers, item.answers.estimate).ravel()

    return [
        rows_panel(content, title, items, partial(_draw, content, items, errors, 0), error_name(content))
        for title, items in settings(content, cases).items()
    ]


def loss_boxes(content: Content, metric: str, cases: Sequence[Case]) -> list[Panel]:
    """A box of the metric as each replication would give it alone: for the RMSE, the absolute error."""
    contest = content.contests[metric]

    def losses(item: AnswerSet) -> Floats:
        if (standing := contest.cases[item.case].get(item.estimator)) is None:
            return np.empty(0)
        scored = standing.scored
        return np.fromiter(map(scored.finish, scored.scores if scored.raw is None else scored.raw), float)

    label = f"{metric} in one replication"
    return [
        rows_panel(
            content, title, items, partial(_draw, content, items, losses, contest.ideal(items[0].case)), label
        )
        for title, items in settings(content, cases, archives=True).items()
    ]


def _draw(
    content: Content,
    items: list[AnswerSet],
    values_of: Callable[[AnswerSet], Floats],
    goal: float | None,
    axes: Axes,
) -> None:
    samples = {item: np.sort(x[~np.isnan(x)]).clip(-_FAR, _FAR) for item in items for x in [values_of(item)]}
    marks = {item: _five_marks(values) for item, values in samples.items() if len(values)}
    low, high = _limits(list(marks.values()), goal)
    half = 0.3 / len({item.case.n for item in items})
    for name, (rows, own) in by_estimator(content, items, marks).items():
        colour, (first, lower, middle, upper, last) = content.styles[name].colour, own.clip(low, high).T
        top, bottom, gap = rows - half, rows + half, np.full(len(rows), np.nan)
        outline = [lower, upper, upper, lower, lower, gap], [top, top, bottom, bottom, top, gap]
        axes.plot(*(np.ravel(side, order="F") for side in outline), color=colour, linewidth=0.8)
        canvas.segments(axes, [[*first, *upper], [*lower, *last]], [[*rows, *rows]] * 2, colour, 0.8)
        canvas.segments(axes, [middle, middle], [top, bottom], colour, 1.8)
        outliers = [_outliers(samples[item], marks[item]) for item in marks if item.estimator == name]
        x, y = np.concatenate(outliers).clip(low, high), np.repeat(rows, [len(beyond) for beyond in outliers])
        axes.plot(x, y, "o", markersize=2, markeredgewidth=0, color=colour, clip_on=False)
    if goal is not None:
        axes.axvline(goal, color=GREY, linewidth=0.8, linestyle="--", zorder=0)
    axes.set_xlim(low, high)
    canvas.name_rows(axes, list(content.styles))


def _five_marks(values: Floats) -> Floats:
    """The quartiles, between the farthest values that lie within 1.5 box lengths of the box."""
    lower, middle, upper = np.quantile(values, [0.25, 0.5, 0.75])
    reach = 1.5 * (upper - lower)
    near = values[(lower - reach <= values) & (values <= upper + reach)]
    return np.array([near.min(initial=lower), lower, middle, upper, near.max(initial=upper)])


def _outliers(ordered: Floats, marks: Floats) -> Floats:
    beyond = ordered[(ordered < marks[0]) | (ordered > marks[-1])]
    return beyond[np.linspace(0, len(beyond) - 1, min(len(beyond), MOST_OUTLIERS)).round().astype(int)]


def _limits(marks: list[Floats], goal: float | None) -> tuple[float, float]:
    """Around the whiskers. One wild estimator must not squeeze the rest into a line."""
    boxes = [finite for own in marks if len(finite := own[np.abs(own) < _FAR / 100])] or [np.zeros(1)]
    centre = float(np.median([np.median(own) for own in boxes])) if goal is None else goal
    reach = (
        5 * float(np.quantile([np.abs(own - centre).max() for own in boxes], 0.5, method="lower")) or np.inf
    )
    shown = np.concatenate([*boxes, [centre]]).clip(centre - reach, centre + reach)
    margin = 0.2 * np.ptp(shown) or max(abs(centre), 1)
    return shown.min() - (margin / 10 if 0 <= shown.min() < margin else margin), shown.max() + margin
