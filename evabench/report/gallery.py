"""Which plots a study has, and which of their panels a page has room for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from evabench.report.content import Content
from evabench.report.document import Gallery, Section
from evabench.report.figures import answers, boxes, losses
from evabench.report.figures.canvas import Panel, compose, gallery
from evabench.report.figures.curves import curve_panels, curve_styles
from evabench.report.figures.fitted import fitted_names, fitted_panels, fitted_styles
from evabench.report.palette import Style
from evabench.summary.answer_sets import Case
from evabench.summary.curves import Curve, find_curves, numeric_parameters

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS, MOST_CASES, MOST_ESTIMATORS = 16, 60, 40
#: Drawing takes most of a report's time, so the page has only this many panels of a second view of the same results.
FEW_PANELS = 3


@dataclass(frozen=True)
class Plot:
    """`keyed` plots need a legend of the estimators. The page shows at most `on_page` panels."""

    title: str
    caption: str
    panels: Callable[[Content, str, Sequence[Case]], list[Panel]]
    keyed: bool = False
    on_page: int = MOST_ESTIMATORS

    def figure(self, content: Content, panels: Sequence[Panel], width: float | None = None) -> Figure:
        return compose(panels, content.styles if self.keyed else None, width)


def _unscored(panels: Callable[[Content, Sequence[Case]], list[Panel]]) -> Callable[..., list[Panel]]:
    return lambda content, metric, cases: panels(content, cases)


_BARS = "The bars are 95% Monte Carlo intervals."
_SIZES = "In each estimator's row, the smallest n is at the top."
_SELECTION = " Only some cases are shown. In Python, evabench.plots.{} draws any case."
PLOTS = {
    "ratios": Plot("Ratios", "Blue is better than the baseline, and red is worse.", losses.ratio_panels),
    "errors": Plot(
        "Errors",
        "The dot is the median error. The thick line holds the middle 50% of the errors, and the thin line the middle "
        f"90%. {_SIZES} A line that reaches the edge continues beyond it.",
        _unscored(answers.error_panels),
    ),
    # The page shows the errors once, in the plot above.
    "error_boxes": Plot("Box plots of errors", "", _unscored(boxes.error_boxes), on_page=0),
    "loss_boxes": Plot(
        "Box plots",
        "A box holds the middle 50% of the replications, and its bar is the median. The whiskers reach at most 1.5 box "
        f"lengths. {_SIZES} A mark on the edge lies beyond it.",
        boxes.loss_boxes,
        on_page=FEW_PANELS,
    ),
    "loss_against_n": Plot("Against n", _BARS, partial(losses.trend_panels, against="n"), True),
    "ratio_against_n": Plot(
        "Ratios against n",
        f"The ratio is the metric divided by the baseline's. {_BARS}",
        partial(losses.trend_panels, against="n", ratio=True),
        True,
        FEW_PANELS,
    ),
    "loss_against_level": Plot(
        "Against the level", _BARS, partial(losses.trend_panels, against="level"), True
    ),
    "coverage": Plot(
        "Coverage",
        f"The dashed line is the nominal confidence. {_BARS} {_SIZES}",
        _unscored(answers.coverage_panels),
    ),
    "zip_plot": Plot(
        "Zip plot",
        "Each line is one interval in one case, and the truth is at 0. The dark intervals at the top miss the truth. "
        "If the coverage is right, they start at the dashed line.",
        _unscored(answers.zip_panels),
    ),
    "predicted_against_true": Plot(
        "Predicted against true",
        "Each dot is the median prediction at one test point. Its line holds the middle 80% of the replications.",
        _unscored(answers.prediction_panels),
    ),
    "accuracy_against_time": Plot(
        "Accuracy against time",
        "The ratio is the metric divided by the baseline's, as a geometric mean over the cases. The lower left corner "
        f"is best. {_BARS} An estimator that does not answer every case is left out.",
        losses.time_panels,
        True,
    ),
}


def plot_sections(content: Content, metric: str) -> list[Section]:
    """A section of the page for each plot that the study has."""
    sections = []
    for parameter, curves in _curves(content).items():
        of_loss = _some_panels(
            "The bands are 95% Monte Carlo intervals. A ring marks the oracle, which is the best value, chosen with "
            "knowledge of the truth.",
            "against_parameter",
            *_loss_curves(content, curves),
            MOST_PANELS,
        )
        fitted = _some_panels(
            "The line is the median of the fits, and the band holds their middle 50%.",
            "fitted_against_parameter",
            *_fitted_curves(content, curves),
            min(FEW_PANELS, MOST_PANELS),
        )
        sections.append(Section(f"Against {parameter}", [*of_loss, *fitted], page_only=True))
    for name, plot in PLOTS.items() if len(content.styles) <= MOST_ESTIMATORS and not content.curves else ():
        panels, is_whole = _bounded_panels(content, name, metric)
        is_whole, panels = is_whole and len(panels) <= plot.on_page, panels[: plot.on_page]
        caption = plot.caption + ("" if is_whole else _SELECTION.format(name))
        if "n" not in content.varying:
            caption = caption.replace(f" {_SIZES}", "")
        if content.contests[metric].metric.best == "highest":
            caption = caption.replace("lower left", "upper left")
        if panels:
            pictures = gallery(caption, panels, content.styles if plot.keyed else None)
            sections.append(Section(plot.title, [pictures], page_only=True))
    return sections


def whole_figures(content: Content, width: float | None = None) -> Iterator[tuple[str, Figure]]:
    """Each plot of the study as one figure, by its name."""
    for parameter, curves in _curves(content).items():
        for prefix, plot_of in (("against_", _loss_curves), ("fitted_against_", _fitted_curves)):
            panels, key = plot_of(content, curves)
            if panels:
                yield prefix + re.sub(r"\W", "_", parameter), compose(panels[:MOST_PANELS], key, width)
    for metric in list(content.contests)[: 0 if content.curves else 1]:
        for name, plot in PLOTS.items():
            if panels := _bounded_panels(content, name, metric)[0]:
                yield name, plot.figure(content, panels, width)


def _curves(content: Content) -> dict[str, list[Curve]]:
    """For each parameter of which some curve has at least three values."""
    estimators = content.manifest.estimators
    found = {parameter: find_curves(estimators, parameter) for parameter in numeric_parameters(estimators)}
    return {
        parameter: curves
        for parameter, curves in found.items()
        if max(len(curve.values) for curve in curves) > 2 and len(curves) <= MOST_ESTIMATORS
    }


def _loss_curves(content: Content, curves: list[Curve]) -> tuple[list[Panel], dict[str, Style]]:
    return curve_panels(content, curves, content.bias_and_loss, content.cases), curve_styles(content, curves)


def _fitted_curves(content: Content, curves: list[Curve]) -> tuple[list[Panel], dict[str, Style]]:
    panels = fitted_panels(content, curves, fitted_names(content, curves), content.cases)
    return panels, fitted_styles(content, curves)


def _some_panels(
    caption: str, function: str, panels: list[Panel], key: dict[str, Style], most: int
) -> list[Gallery]:
    caption += _SELECTION.format(function) * (len(panels) > most)
    return [gallery(caption, panels[:most], key)] if panels else []


def _bounded_panels(content: Content, name: str, metric: str) -> tuple[list[Panel], bool]:
    cases, most = content.cases, MOST_PANELS
    if name == "ratios":
        cases = cases[:MOST_CASES]
    elif name == "predicted_against_true":
        # Whole cases: each scenario's last, which is usually its largest and most extreme.
        cases = list({case.scenario: case for case in cases}.values())[: max(40 // len(content.styles), 1)]
        most = MOST_ESTIMATORS
    panels = PLOTS[name].panels(content, metric, cases)
    return panels[:most], len(cases) == len(content.cases) and len(panels) <= most
