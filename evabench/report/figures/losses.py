"""Plots of a metric: its ratios, its trend with n and the level, and its price in time."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from evabench.display.wording import number
from evabench.report.content import Content
from evabench.report.figures import canvas
from evabench.report.figures.canvas import FONT_SIZE, GREY, Panel
from evabench.summary.answer_sets import Case
from evabench.summary.ranking import Contest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The heat map's colours are full at this many doublings or halvings.
_FULL_COLOUR = 2
_LONGEST_CASE = 44


def ratio_panels(content: Content, metric: str, cases: Sequence[Case]) -> list[Panel]:
    """A heat map of each estimator's loss over the baseline's."""
    contest = content.contests[metric]
    if not contest.has_ratios:
        return []
    names = [name for name in contest.estimators if name != contest.baseline]
    titles = [content.name_case(case) for case in cases]

    def draw(axes: Axes) -> None:
        ratios = [[contest.ratios.get((case, name)) for name in names] for case in cases]
        values = np.array([[ratio.value if ratio else np.nan for ratio in row] for row in ratios])
        shades = np.log2(values.clip(2.0**-_FULL_COLOUR, 2.0**_FULL_COLOUR))
        shades *= -1 if contest.metric.best == "highest" else 1
        edges = np.arange(len(names) + 1) - 0.5, np.arange(len(cases) + 1) - 0.5
        limit = 1.25 * _FULL_COLOUR
        axes.pcolormesh(
            *edges, shades, cmap="RdBu_r", vmin=-limit, vmax=limit, edgecolors="white", linewidth=0.5
        )
        for (row, column), value in np.ndenumerate(values):
            standing = contest.cases[cases[row]].get(names[column])
            words = number(value, 2 if value < 0.995 or value > 1e6 else 3)
            words += "†" * bool(standing and standing.marked and not math.isnan(value))
            colour = "white" if abs(shades[row, column]) > 0.75 * _FULL_COLOUR else "black"
            axes.text(column, row, words, ha="center", va="center", fontsize=FONT_SIZE, color=colour)
        canvas.name_rows(axes, titles, _LONGEST_CASE)
        labels = [canvas.literal(canvas.shorten(name)) for name in names]
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks(range(len(names)), labels, minor=False, **slant)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)

    slanted = len(names) * canvas.label_inches(names) > 3
    left = max(canvas.label_inches(titles, _LONGEST_CASE), slanted * 0.8 * canvas.label_inches(names[:1]))
    width = max(0.56 * len(names), 1.9 if slanted else max(1.9, len(names) * canvas.label_inches(names)))
    bottom = 0.1 + 0.65 * canvas.label_inches(names) if slanted else 0.3
    title = f"{metric} divided by that of {contest.baseline}"
    return [Panel(title, draw, width=width, height=0.2 * len(cases) + 0.05, left=left, bottom=bottom)]


def trend_panels(
    content: Content, metric: str, cases: Sequence[Case], against: Literal["n", "level"], ratio: bool = False
) -> list[Panel]:
    """A line for each estimator, in a panel for each setting with several sizes, or several levels.

    With `ratio`, the metric is divided by the baseline's.
    """
    contest = content.contests[metric]
    if ratio and not contest.has_ratios:
        return []
    held = "target" if against == "n" else "n"
    groups: dict[str, list[Case]] = defaultdict(list)
    for case in cases:
        if against == "n" or case.level is not None:
            title = content.name_case(case, ["scenario", *({held} & set(content.varying))])
            if against == "level" and len(content.manifest.confidence) > 1:
                title += f", {100 * (case.confidence or 0):g}%"
            groups[title].append(case)
    x_label = "n" if against == "n" else "1/(1 − level)"
    y_label = f"ratio of {metric}" if ratio else metric
    return [
        Panel(title, partial(_draw_trend, content, contest, own, against, ratio), x_label, y_label)
        for title, own in groups.items()
        if len(own) > 1
    ]


def _with_interval(contest: Contest, case: Case, name: str, ratio: bool) -> tuple[float, float, float]:
    if (standing := contest.cases[case].get(name)) is None:
        return math.nan, math.nan, math.nan
    if ratio:
        return contest.ratios[case, name].value, *contest.ratios[case, name].interval()
    value, margin = standing.scored.value, 1.96 * standing.scored.mcse
    return value, value - margin, value + margin


def _draw_trend(
    content: Content, contest: Contest, cases: list[Case], against: str, ratio: bool, axes: Axes
) -> None:
    places = {case: case.n if against == "n" else 1 / (1 - (case.level or 0)) for case in cases}
    cases = sorted(cases, key=places.__getitem__)
    x, shown = np.array([places[case] for case in cases]), []
    for name in contest.estimators:
        value, lower, upper = np.array([_with_interval(contest, case, name, ratio) for case in cases]).T
        value[np.isinf(value)] = np.nan
        style = content.styles[name]
        axes.plot(x, value, color=style.colour, marker=style.marker, markersize=3.5, linewidth=1)
        canvas.segments(axes, [x, x], [lower, upper], style.colour, 0.8, 0.6)
        shown += [*value, *(np.minimum(upper, 3 * value) if ratio else upper), *np.maximum(lower, value / 2)]
    canvas.log_axis(axes, "x", x, [float(f"{place:.5g}") for place in x] if len(x) < 5 else None)
    if (goal := contest.ideal(cases[0])) is not None:
        axes.axhline(goal, color=GREY, linewidth=0.8, linestyle="--")
    elif not any(value <= 0 for value in shown):
        canvas.log_axis(axes, "y", shown)


def time_panels(content: Content, metric: str, cases: Sequence[Case]) -> list[Panel]:
    """Each estimator's ratio to the baseline, against its seconds for a fit."""
    contest = content.contests[metric]
    if not contest.has_ratios:
        return []

    unanswered = {place.estimator: place.unanswered for place in contest.places}

    def draw(axes: Axes) -> None:
        xs, ys, chosen = [], [1.0], set(cases)
        for name in contest.estimators:
            ratio, style = contest.ratio(name, contest.baseline, cases), content.styles[name]
            times = [
                b.answers.seconds[:, 0]
                for b in content.answer_sets
                if b.estimator == name and b.case in chosen
            ]
            # A ratio on fewer cases does not belong on one axis with the others.
            if math.isfinite(ratio.log) and chosen.isdisjoint(unanswered[name]) and any(map(len, times)):
                x = float(np.concatenate(times).mean())
                axes.plot(x, ratio.value, color=style.colour, marker=style.marker, markersize=6)
                canvas.segments(axes, [[x], [x]], np.reshape(ratio.interval(), (2, 1)), style.colour)
                xs.append(x)
                ys += [ratio.value, *np.clip(ratio.interval(), ratio.value / 3, ratio.value * 3)]
        axes.axhline(1, color=GREY, linewidth=0.8, linestyle="--")
        # At least a decade, or the noise of a clock would look like a difference.
        canvas.log_axis(axes, "x", [min(xs, default=1) / 3, max(xs, default=1) * 3])
        canvas.log_axis(axes, "y", ys)

    return [Panel("", draw, "seconds per fit", f"ratio of {metric}", width=3.9, height=2.4)]
