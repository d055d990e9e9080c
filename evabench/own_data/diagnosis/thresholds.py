"""Estimates against the threshold, from which to choose one."""

import warnings
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats
from evabench.own_data.prepared import Prepared
from evabench.report.figures import canvas
from evabench.report.figures.canvas import GREY, Panel

THRESHOLDS, FEWEST_EXCESSES, MOST_EXCESSES = 40, 20, 100_000


def threshold_panels(record: Prepared, chosen: float) -> list[Panel]:
    """Mean excess, the GPD's stability, Hill's estimate and the extremal index."""
    ordered = np.sort(record.values)
    most = min(max(len(ordered) // 3, int(np.sum(ordered > chosen))), MOST_EXCESSES, len(ordered) - 1)
    counts = np.geomspace(min(FEWEST_EXCESSES, most), most, THRESHOLDS).round().astype(int)
    thresholds = np.unique(ordered[-counts - 1])
    thresholds = thresholds[len(ordered) - ordered.searchsorted(thresholds, "right") >= 3]
    estimates = np.array(
        [_estimates(record, ordered, threshold, chosen) for threshold in thresholds]
    ).reshape(-1, 5, 2)

    def draw(estimate: Floats, error: Floats, axes: Any) -> None:
        canvas.band(
            axes, record.sign * thresholds, estimate, estimate - 1.96 * error, estimate + 1.96 * error
        )
        axes.axvline(record.sign * chosen, color=GREY, linewidth=0.8, linestyle="--")

    titles = {
        "Mean excess": "mean excess",
        "Stability of the shape": "shape",
        "Stability of the scale": "modified scale",
        "Hill plot": "shape",
        "Extremal index": "intervals estimate",
    }
    return [
        Panel(title, partial(draw, *estimates[:, i].T), "threshold", label)
        for i, (title, label) in enumerate(titles.items())
        if np.isfinite(estimates[:, i, 0]).any()
    ]


def _estimates(record: Prepared, ordered: Floats, threshold: float, chosen: float) -> Floats:
    """A row for each panel: the estimate and its standard error."""
    excesses = ordered[ordered.searchsorted(threshold, "right") :] - threshold
    found, root = np.full((5, 2), np.nan), np.sqrt(len(excesses))
    found[0] = excesses.mean(), excesses.std(ddof=1) / root
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", evt.FitWarning)
        fit = evt.fit_gpd(excesses)
    # The modified scale is the one that this fit implies at the chosen threshold.
    gradients = np.array([[0, 1], [1, chosen - threshold]])
    found[1:3, 0] = gradients @ [fit.scale, fit.shape]
    with suppress(ValueError):
        found[1:3, 1] = np.sqrt(np.diag(gradients @ fit.covariance("expected") @ gradients.T))
    if threshold > 0:
        found[3] = np.log1p(excesses / threshold).mean() * np.array([1, 1 / root])
    if record.runs is None:
        found[4, 0] = evt.intervals_index(np.diff(np.flatnonzero(record.values > threshold)))
    return found
