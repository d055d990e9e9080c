"""Joint exceedances within clusters: as observed, and as the registered estimators expect them."""

from __future__ import annotations

import warnings
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from evabench.display.progress import track
from evabench.evt.arrays import Floats
from evabench.interfaces import ProbabilityEstimator, Region
from evabench.own_data.candidates import Candidate, find_candidates, task_of
from evabench.registry import estimator
from evabench.report.document import Element, Section
from evabench.report.figures import canvas
from evabench.report.figures.canvas import Panel, gallery
from evabench.report.palette import COLOURS, Style, styles

if TYPE_CHECKING:
    from matplotlib.axes import Axes


MOST_CLUSTERS, MOST_FITTED_SITES, COUNTED_LEVEL = 6, 15, 0.95


def count_sections(Y: Any, clusters: list[NDArray[np.int64]]) -> list[Element]:
    """For the largest clusters, or for all variables where there is none."""
    largest = sorted(
        (i for i, sites in enumerate(clusters) if len(sites) > 1), key=lambda i: -len(clusters[i])
    )
    parts = {f"Cluster {i + 1}": Y.iloc[:, clusters[i]] for i in sorted(largest[:MOST_CLUSTERS])} or {
        "All variables": Y
    }
    candidates = find_candidates(task_of(ProbabilityEstimator))
    key = styles(candidate.label for candidate in candidates)
    counts = [
        Panel(title, partial(_draw_counts, part.to_numpy()), "variables at once", "rows", width=2.6)
        for title, part in parts.items()
    ]
    fits = [
        _fitted_panel(title, parts[title], candidates, key) for title in track(parts, "Fitting joint models")
    ]
    counted = (
        f"Each bar counts the rows in which exactly that many variables are above their {COUNTED_LEVEL:g} quantiles. "
        "The dots show the counts that are expected for independent variables."
    )
    fitted = (
        "Each line is an estimate of the probability that all variables are above their own quantiles at one level. "
        "The black points are the observed shares, with exact 95% intervals. A line ends where its estimator fails or "
        "gives zero."
    )
    return [
        Section("Joint exceedances", [gallery(counted, counts)]),
        Section("Fitted against empirical probabilities", [gallery(fitted, fits, key)]),
    ]


def _draw_counts(data: Floats, axes: Axes) -> None:
    from matplotlib.ticker import MaxNLocator
    from scipy.stats import binom

    n, sites = data.shape
    at_once = np.arange(1, sites + 1)
    rows = np.bincount((data > np.quantile(data, COUNTED_LEVEL, axis=0)).sum(axis=1), minlength=sites + 1)[1:]
    expected = n * binom.pmf(at_once, sites, 1 - COUNTED_LEVEL)
    canvas.segments(
        axes,
        [at_once, at_once],
        [np.full(sites, 0.1), np.maximum(rows, 0.1)],
        COLOURS[0],
        min(100 / sites, 12),
    )
    axes.plot(at_once, np.maximum(expected, 1e-3), "o", color="black", markersize=2.5)
    canvas.log_axis(axes, "y", [0.7, rows.max(), expected.max()])
    axes.set_xlim(0.4, sites + 0.6)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def _fitted_panel(title: str, Y: Any, candidates: list[Candidate], key: dict[str, Style]) -> Panel:
    from scipy.special import betaincinv

    if Y.shape[1] > MOST_FITTED_SITES:
        Y, title = Y.iloc[:, :MOST_FITTED_SITES], f"{title}, first {MOST_FITTED_SITES}"
    n = len(Y)
    rarities = np.geomspace(10, max(n / 8, 12), 7)
    regions = [Region(np.quantile(Y, 1 - 1 / rarity, axis=0)) for rarity in rarities]
    counts = np.array([region.contains(Y).sum() for region in regions])
    lines = {candidate.label: _probabilities(candidate, Y, regions) for candidate in candidates}

    def draw(axes: Axes) -> None:
        for label, line in lines.items():
            axes.plot(
                rarities, line, color=key[label].colour, marker=key[label].marker, markersize=3, linewidth=1
            )
        ends = [
            np.where(counts, betaincinv(counts, n - counts + 1, 0.025), 1e-300),
            betaincinv(counts + 1, n - counts, 0.975),
        ]
        canvas.segments(axes, [rarities, rarities], ends, "black")
        axes.plot(rarities[counts > 0], counts[counts > 0] / n, "o", color="black", markersize=3.5)
        canvas.log_axis(axes, "x", rarities)
        canvas.log_axis(axes, "y", [*ends[1], *np.maximum(np.ravel(list(lines.values())), 1e-4 / n)])

    return Panel(title, draw, "1/(1 − level)", "probability", height=2.2)


def _probabilities(candidate: Candidate, Y: Any, regions: list[Region]) -> Floats:
    found = np.full(len(regions), np.nan)
    # An estimator that cannot handle this data has no line, and the page is still worth having.
    with suppress(Exception), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = estimator(candidate.use, **candidate.parameters).fit(Y.copy())
        for position, region in enumerate(regions):
            found[position] = np.exp(model.log_probability(region)) or np.nan
    return found
