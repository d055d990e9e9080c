"""The tail of one column: where the GPD starts, how well it fits, and what it implies."""

from __future__ import annotations

import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.display.wording import NOTHING, number, span, with_error
from evabench.evt.arrays import Floats
from evabench.own_data.diagnosis.thresholds import threshold_panels
from evabench.own_data.prepared import Posed, Prepared, mirrored
from evabench.report.document import Element, Paragraph, Section, plain_table
from evabench.report.figures import canvas
from evabench.report.figures.canvas import GREY, Panel, gallery
from evabench.report.palette import COLOURS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


#: With more excesses the delta interval is as good as the profile, and far quicker.
MOST_PROFILED = 20_000
MOST_POINTS = 300
THRESHOLD_LEVEL = 0.95
#: The default threshold is lowered to keep this many, and with fewer the page does not judge the shape.
USEFUL_EXCESSES = 50


def tail_sections(record: Prepared, threshold_level: float | None, questions: list[Posed]) -> list[Element]:
    """The plots are for the rarest of the questions."""
    posed = max(questions, key=lambda own: own.own_level)
    threshold_level = threshold_level or min(
        THRESHOLD_LEVEL, max(1 - USEFUL_EXCESSES / len(record.values), 0.5)
    )
    tail, level, question = evt.fit_tail(record.values, threshold_level), posed.level, posed.own_level
    choice = (
        "Above a good threshold, the mean excess follows a straight line, and the shape and the modified scale stay "
        "constant. Judge this within the 95% bands. The Hill plot is valid only for a heavy tail. An extremal index "
        "below 1 means that exceedances come in clusters. The dashed line is the threshold of the fit. You can move it "
        "with --threshold-level."
    )
    check = (
        "The points are the exceedances. In the QQ plot, many points outside the 95% band suggest a poor fit. In the "
        "plot of return levels, the 95% band is for the fitted curve, so points may lie outside it. The dashed line "
        "marks the quantile that is estimated above."
    )
    sections: list[Element] = [
        Section("The fit", _summary(record, tail, level, question) + _several(record, tail, questions)),
        Section("Choice of threshold", [gallery(choice, threshold_panels(record, tail.threshold))]),
        Section(
            "Check of the fit",
            [gallery(check, [_qq_panel(record, tail), _return_panel(record, tail, question)])],
        ),
    ]
    lower, upper = _interval(tail, question)
    if lower < upper:
        caption = (
            "The colour is the asymmetric loss of the EVA 2023 data challenge, for each true quantile and each "
            "estimate in the 95% interval. An estimate that is not extreme enough costs nine times as much as one "
            "that is too extreme. The line marks the estimate with the smallest mean loss."
        )
        sections.append(
            Section("The loss over the interval", [gallery(caption, [_loss_panel(record, lower, upper)])])
        )
    return sections


def _summary(record: Prepared, tail: evt.TailFit, level: float, question: float) -> list[Element]:
    errors = (np.nan, np.nan)
    with suppress(ValueError):
        errors = tail.gpd.standard_errors()
    answer = tail.quantile(question), *_interval(tail, question)
    estimate, lower, upper = mirrored(*answer) if record.sign < 0 else answer
    kind = "heavy" if tail.shape > 1.96 * errors[1] else "bounded" if tail.shape < -1.96 * errors[1] else ""
    finding = (
        f"The tail looks {kind}." if kind else "The data does not show whether the tail is heavy or bounded."
    )
    finding = "The tail looks sharply bounded." if tail.shape <= -0.5 else finding
    if len(tail.gpd.excesses) < 0.9 * USEFUL_EXCESSES:
        finding = (
            f"{len(tail.gpd.excesses)} exceedances are too few to show whether the tail is heavy or bounded."
        )
    years = 1 / (1 - question) / record.share / record.per_year if record.per_year else None
    interval = f" (95% interval {span(lower, upper, 4)})" if lower < upper else ""
    rows = [
        ["threshold", number(record.sign * tail.threshold, 5)],
        ["exceedances", f"{len(tail.gpd.excesses):,}"],
        ["scale ± standard error", with_error(tail.scale, errors[0])],
        ["shape ± standard error", with_error(tail.shape, errors[1])],
        *(
            [key.replace("per_year", "values a year").replace("_", " "), f"{value:.5g}"]
            for key, value in record.facts.items()
        ),
    ]
    quantile = f"A fitted GPD estimates the quantile at level {level:.8g} as {number(estimate, 4)}{interval}."
    if years:
        quantile += f" On average, this value is passed once in {number(years, 4).removesuffix('.0')} years."
    return [Paragraph(f"{finding} {quantile}", "lead"), plain_table(["quantity", "value"], rows)]


def _several(record: Prepared, tail: evt.TailFit, questions: list[Posed]) -> list[Element]:
    if len(questions) == 1:
        return []
    rows = []
    for posed in questions:
        answer = tail.quantile(posed.own_level), *_interval(tail, posed.own_level)
        estimate, lower, upper = mirrored(*answer) if record.sign < 0 else answer
        period = NOTHING if posed.period is None else f"{posed.period:g}"
        rows.append(
            [
                period,
                f"{posed.level:.8g}",
                number(estimate, 4),
                span(lower, upper, 4) if lower < upper else NOTHING,
            ]
        )
    return [plain_table(["period, years", "level", "estimate", "95% interval"], rows, 0)]


def _interval(tail: evt.TailFit, level: float) -> tuple[float, float]:
    method = tail.profile_interval if len(tail.gpd.excesses) <= MOST_PROFILED else tail.delta_interval
    with suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore", evt.FitWarning)
        return method(level)
    return np.nan, np.nan


def _ranks(count: int) -> NDArray[np.int64]:
    """Ranks from the top: all of the first, and then ever fewer."""
    return np.unique(np.geomspace(1, count, MOST_POINTS).round().astype(int))


def _qq_panel(record: Prepared, tail: evt.TailFit) -> Panel:
    from scipy.special import betaincinv

    count = len(tail.gpd.excesses)
    ranks = _ranks(count)

    def fitted(probability: Any) -> Floats:
        return record.sign * (tail.threshold + evt.gpd_inverse_survival(probability, tail.scale, tail.shape))

    def draw(axes: Axes) -> None:
        model = fitted(ranks / (count + 1))
        upper, lower = (fitted(betaincinv(ranks, count + 1 - ranks, p)) for p in (0.025, 0.975))
        canvas.band(axes, model, model, lower, upper)
        axes.plot(
            model,
            record.sign * (tail.threshold + tail.gpd.excesses[-ranks]),
            "o",
            color="black",
            markersize=2,
        )

    return Panel("QQ plot", draw, "fitted", "observed", height=2.3)


def _return_panel(record: Prepared, tail: evt.TailFit, question: float) -> Panel:
    n, per_unit = len(record.values), record.share * (record.per_year or 1)

    def draw(axes: Axes) -> None:
        rarities = np.geomspace(1.2 / tail.rate, min(max(3 * n, 1 / (1 - question)), 1e14), 25)
        fitted = np.array([[tail.quantile(level), *_interval(tail, level)] for level in 1 - 1 / rarities])
        canvas.band(axes, rarities / per_unit, *(record.sign * fitted.T))
        ranks = _ranks(len(tail.gpd.excesses))
        observed = record.sign * (tail.threshold + tail.gpd.excesses[-ranks])
        axes.plot((n + 1) / ranks / per_unit, observed, "o", color="black", markersize=2)
        axes.axvline(1 / (1 - question) / per_unit, color=GREY, linewidth=0.8, linestyle="--")
        canvas.log_axis(axes, "x", rarities / per_unit)

    unit = "years" if record.per_year else "observations"
    return Panel("Return levels", draw, f"return period, {unit}", record.name, height=2.3)


def _loss_panel(record: Prepared, lower: float, upper: float) -> Panel:
    def draw(axes: Axes) -> None:
        grid = np.linspace(lower, upper, 100)
        losses, shown = evt.asymmetric_loss(grid, grid[:, None]), record.sign * grid
        # Each pixel is centred on its value.
        edges = shown[[0, -1]] + (shown[1] - shown[0]) * np.array([-0.5, 0.5])
        image = axes.imshow(losses, origin="lower", extent=(*edges, *edges), aspect="auto", cmap="cividis")
        axes.axhline(shown[losses.mean(axis=1).argmin()], color=COLOURS[4])
        canvas.colour_bar(axes, image)

    return Panel("Loss", draw, "true quantile", "estimate", width=2.5, height=2.3, right=0.8)
