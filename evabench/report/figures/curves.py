"""Bias and loss against a parameter, such as k."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from evabench.report.content import Content
from evabench.report.figures import canvas
from evabench.report.figures.canvas import GREY, Panel
from evabench.report.palette import Style, styles
from evabench.summary.answer_sets import Case
from evabench.summary.curves import Curve
from evabench.summary.ranking import Contest

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def curve_styles(content: Content, curves: Sequence[Curve]) -> dict[str, Style]:
    """For each curve, and for each estimator that is on none."""
    return styles([*(curve.label for curve in curves), *_flat(content, curves)])


def curve_panels(
    content: Content, curves: Sequence[Curve], contests: dict[str, Contest], cases: Sequence[Case]
) -> list[Panel]:
    """A panel for each case and metric. An estimator without the parameter is a flat line."""
    return [
        Panel(
            content.name_case(case), partial(_draw, content, curves, contest, case), curves[0].parameter, name
        )
        for case in cases
        for name, contest in contests.items()
    ]


def _flat(content: Content, curves: Sequence[Curve]) -> list[str]:
    drawn = {label for curve in [*curves, *content.curves] for label in curve.values}
    return [label for label in content.styles if label not in drawn]


def _draw(content: Content, curves: Sequence[Curve], contest: Contest, case: Case, axes: Axes) -> None:
    key, standings, goal = curve_styles(content, curves), contest.cases[case], contest.ideal(case)
    figures = {name: (s.scored.value, s.scored.mcse) for name, s in standings.items()}
    shown = []
    for curve in curves:
        x, style = np.array(list(curve.positions(case.n).values())), key[curve.label]
        value, error = np.array([figures.get(label, (np.nan, np.nan)) for label in curve.values]).T
        value[np.isinf(value)] = np.nan
        axes.fill_between(
            x, value - 1.96 * error, value + 1.96 * error, color=style.colour, alpha=0.18, linewidth=0
        )
        marks: dict[str, Any] = {"marker": style.marker, "markersize": 3, "markevery": max(len(x) // 8, 1)}
        axes.plot(x, value, color=style.colour, linewidth=1.1, label=canvas.literal(curve.label), **marks)
        if goal is None and (best := contest.oracle(case, curve.values)):
            axes.scatter(
                curve.positions(case.n)[best],
                figures[best][0],
                50,
                facecolors="none",
                edgecolors=style.colour,
            )
        shown += list(value)
    for name in _flat(content, curves):
        if np.isfinite(flat := figures.get(name, (np.nan,))[0]):
            axes.axhline(flat, color=key[name].colour, linewidth=1, linestyle=":", label=canvas.literal(name))
            shown.append(flat)
    finite = np.array([value for value in shown if np.isfinite(value)])
    if goal is not None:
        axes.axhline(goal, color=GREY, linewidth=0.8, linestyle="--")
        # A wild end of one curve must not flatten the rest.
        reach = 8 * np.quantile(np.abs(finite - goal), 0.6) if len(finite) else 0
        if reach and np.abs(finite - goal).max() > reach:
            low, high = np.clip(
                [min(finite.min(), goal), max(finite.max(), goal)], goal - reach, goal + reach
            )
            axes.set_ylim(low - 0.05 * reach, high + 0.05 * reach)
    elif len(finite) and finite.min() > 0:
        canvas.log_axis(axes, "y", finite.clip(max=max(100 * finite.min(), 3 * np.median(finite))))
