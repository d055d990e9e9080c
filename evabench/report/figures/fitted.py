"""What the fits found, against a parameter such as k or the threshold."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from evabench.report.content import Content
from evabench.report.figures import canvas
from evabench.report.figures.canvas import Panel
from evabench.report.figures.curves import curve_styles
from evabench.report.palette import Style
from evabench.summary.answer_sets import Case
from evabench.summary.curves import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def fitted_names(content: Content, curves: Sequence[Curve]) -> list[str]:
    """The fitted parameters of the curves' estimators. The shape and the scale come first."""
    found = content.parameters()
    names = found.loc[
        found["estimator"].isin([name for c in curves for name in c.values]), "parameter"
    ].unique()
    return sorted(names, key=lambda name: (name != "shape", name != "scale"))


def fitted_styles(content: Content, curves: Sequence[Curve]) -> dict[str, Style]:
    """The curves keep the colours that they have in the plot of their loss."""
    key = curve_styles(content, curves)
    return {curve.label: key[curve.label] for curve in curves}


def fitted_panels(
    content: Content, curves: Sequence[Curve], names: Sequence[str], cases: Sequence[Case]
) -> list[Panel]:
    """A panel for each fitted parameter, scenario and size. One fit answers all targets."""
    fields = ["scenario", *({"n"} & set(content.varying))]
    cells = {content.name_case(case, fields): case for case in cases}
    return [
        Panel(title, partial(_draw, content, curves, name, case), curves[0].parameter, f"fitted {name}")
        for name in names
        for title, case in cells.items()
    ]


def _draw(content: Content, curves: Sequence[Curve], name: str, case: Case, axes: Axes) -> None:
    found, key = content.parameters(), fitted_styles(content, curves)
    is_own = (found["parameter"] == name) & (found["scenario"] == case.scenario) & (found["n"] == case.n)
    found = found.loc[is_own & np.isfinite(found["value"]), ["estimator", "value"]]
    shares = [0.25, 0.5, 0.75]
    quartiles = found.groupby("estimator", observed=True)["value"].quantile(shares).unstack()
    quartiles = quartiles.set_axis(quartiles.index.astype(str)).reindex(columns=shares)
    for curve in curves:
        x, style = list(curve.positions(case.n).values()), key[curve.label]
        lower, middle, upper = quartiles.reindex(list(curve.values)).to_numpy().T
        canvas.band(axes, x, middle, lower, upper, style.colour)
        axes.lines[-1].set(marker=style.marker, markersize=3, markevery=max(len(x) // 8, 1))
