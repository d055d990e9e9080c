"""The extremal dependence of several columns."""

from __future__ import annotations

import warnings
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.display.wording import counted, listed, number
from evabench.evt.arrays import Floats
from evabench.own_data.diagnosis.joint_counts import count_sections
from evabench.report.document import Element, Paragraph, Section, plain_table
from evabench.report.figures import canvas
from evabench.report.figures.canvas import GREY, Panel, gallery
from evabench.report.palette import COLOURS, styles

if TYPE_CHECKING:
    from matplotlib.axes import Axes


MOST_NAMED_PAIRS, MOST_NAMED_SITES, MOST_DRAWN_PAIRS, MOST_SUBGROUPS = 10, 60, 2000, 8
_COEFFICIENTS = {"χ": evt.chi, "χ̄": evt.chi_bar}


def dependence_sections(Y: Any, covariates: Any, level: float) -> list[Element]:
    """`Y` is a DataFrame of complete rows, and `covariates` one of the columns that give subgroups."""
    names, data = list(Y.columns), Y.to_numpy()
    with warnings.catch_warnings():
        # A pair with no joint exceedance leaves a break in its line.
        warnings.simplefilter("ignore", evt.FitWarning)
        found = evt.cluster_sites(data, level)
        pairs = _Pairs(data, names, found.clusters)
        subgroups = [_subgroups(pairs, covariates[name], name, level) for name in covariates]
    members = [[str(i + 1), listed([names[j] for j in sites], 30)] for i, sites in enumerate(found.clusters)]
    finding = f"The {len(names)} variables form {counted(len(members), 'cluster')} of dependent extremes."
    if len(members) == len(names):
        finding = f"No two of the {len(names)} variables have clearly dependent extremes."
    curves = (
        "If two variables are extreme together, χ stays above 0 and χ̄ goes to 1 as the level u rises. Otherwise χ "
        "falls to 0, and χ̄ shows how fast it falls. The dashed lines show independent variables."
    ) + (
        ""
        if pairs.named
        else " Each line is the mean over a group of pairs, and its band holds 90% of those pairs."
    )
    structure = [_scatter_panel(pairs, level), _heat_panel(pairs, found.linkage, level)]
    structure += [_between_panel(pairs)] if len(members) > 1 else []
    groups = (
        f"The extremal variogram is small for variables that are extreme together. It is estimated at the level "
        f"{level:g}, and the tree joins the variables by it."
    ) + " If the clusters are independent, χ between them follows the dashed line." * (len(members) > 1)
    return [
        Section(
            "Clusters", [Paragraph(finding, "lead"), plain_table(["cluster", "variables"], members[:100], 2)]
        ),
        Section(
            "χ and χ̄", [gallery(curves, [_curve_panel(pairs, name) for name in _COEFFICIENTS], pairs.styles)]
        ),
        *subgroups,
        Section("Structure", [gallery(groups, structure, pairs.styles)]),
        *count_sections(Y, found.clusters),
    ]


class _Pairs:
    """The pairs of columns in groups: each alone where they are few, and else by cluster."""

    def __init__(self, data: Floats, names: list[str], clusters: list[NDArray[np.int64]]) -> None:
        self.data, self.names = data, names
        self.index = first, second = np.triu_indices(len(names), 1)
        label = np.empty(len(names), dtype=int)
        for position, sites in enumerate(clusters):
            label[sites] = position
        self.between = label[first] != label[second]
        self.named = len(first) <= MOST_NAMED_PAIRS
        if self.named:
            groups = {
                f"{names[i]} and {names[j]}": (first == i) & (second == j)
                for i, j in zip(first, second, strict=True)
            }
        else:
            largest = sorted(np.argsort([-len(sites) for sites in clusters], kind="stable")[:10])
            groups = {f"in cluster {c + 1}": ~self.between & (label[first] == c) for c in largest}
            groups["between clusters"] = self.between
        self.groups = {name: chosen for name, chosen in groups.items() if chosen.any()}
        self.styles = styles(self.groups)
        self.levels = 1 - np.geomspace(0.3, min(max(30 / len(data), 0.002), 0.2), 14)
        self.curves = {
            name: np.array([coefficient(data, level)[self.index] for level in self.levels])
            for name, coefficient in _COEFFICIENTS.items()
        }


def _rarity_axis(axes: Axes, levels: Floats) -> None:
    ticks = [u for u in (0.7, 0.9, 0.97, 0.99, 0.997) if levels[0] - 1e-9 <= u <= levels[-1]]
    axes.set_xticks(-np.log1p(-np.array(ticks)), list(map(str, ticks)))


def _draw_group(axes: Axes, levels: Floats, values: Floats, colour: str) -> None:
    """`values` has a row for each level and a column for each pair."""
    # One pair without a χ̄ ends the line: the mean of the others would be too high.
    lower, upper = np.quantile(values, [0.05, 0.95], axis=1)
    canvas.band(axes, -np.log1p(-levels), values.mean(axis=1), lower, upper, colour)


def _curve_panel(pairs: _Pairs, name: str) -> Panel:
    def draw(axes: Axes) -> None:
        for group, chosen in pairs.groups.items():
            _draw_group(axes, pairs.levels, pairs.curves[name][:, chosen], pairs.styles[group].colour)
        independent = (1 - pairs.levels) * (name == "χ")
        axes.plot(-np.log1p(-pairs.levels), independent, color=GREY, linewidth=0.8, linestyle="--")
        _rarity_axis(axes, pairs.levels)

    return Panel(f"{name}(u)", draw, "level u", name, height=2.2)


def _between_panel(pairs: _Pairs) -> Panel:
    def draw(axes: Axes) -> None:
        _draw_group(axes, pairs.levels, pairs.curves["χ"][:, pairs.between], "black")
        axes.plot(-np.log1p(-pairs.levels), 1 - pairs.levels, color=COLOURS[1], linewidth=1, linestyle="--")
        _rarity_axis(axes, pairs.levels)

    return Panel("χ between clusters", draw, "level u", "χ", height=2.6)


def _scatter_panel(pairs: _Pairs, level: float) -> Panel:
    def draw(axes: Axes) -> None:
        chi, variogram = (f(pairs.data, level)[pairs.index] for f in (evt.chi, evt.extremal_variogram))
        for group, chosen in pairs.groups.items():
            shown, style = np.flatnonzero(chosen), pairs.styles[group]
            shown = shown[:: -(-len(shown) * len(pairs.groups) // MOST_DRAWN_PAIRS)]
            size = 5 if pairs.named else 2
            axes.plot(
                chi[shown],
                variogram[shown],
                style.marker,
                color=style.colour,
                markersize=size,
                markeredgewidth=0,
            )

    return Panel("Variogram against χ", draw, "χ", "extremal variogram", height=2.6)


def _heat_panel(pairs: _Pairs, linkage: Floats, level: float) -> Panel:
    from scipy.cluster import hierarchy

    count = len(pairs.names)
    side = float(np.clip(0.13 * count, 1.6, 5.5))

    def draw(axes: Axes) -> None:
        order = hierarchy.leaves_list(linkage)
        image = axes.imshow(
            evt.extremal_variogram(pairs.data, level)[np.ix_(order, order)],
            cmap="cividis",
            aspect="auto",
            interpolation="none",
        )
        canvas.colour_bar(axes, image)
        # The tree stands on the matrix, in the same axes, with its root a quarter of the side above it.
        x, y = [*np.argsort(order).astype(float)], [-0.5] * count
        for left, right, distance, _ in linkage:
            ends = [int(left), int(right)]
            x.append((x[ends[0]] + x[ends[1]]) / 2)
            y.append(-0.5 - 0.25 * count * distance / (linkage[:, 2].max() or 1))
        children, joins = linkage[:, :2].astype(int).T, np.array(y[count:])
        for child in children:
            canvas.segments(axes, [np.take(x, child)] * 2, [np.take(y, child), joins], "black", 0.6)
        canvas.segments(axes, np.take(x, children), [joins, joins], "black", 0.6)
        canvas.name_rows(axes, [pairs.names[i] for i in order] if count <= MOST_NAMED_SITES else [""])
        axes.tick_params(labelsize=min(canvas.FONT_SIZE, 0.9 * 72 * side / count))
        axes.set(xticks=[], xlim=(-0.5, count - 0.5), ylim=(count - 0.5, -0.5 - 0.27 * count))
        axes.spines[:].set_visible(False)

    left = canvas.label_inches(pairs.names) if count <= MOST_NAMED_SITES else 0.2
    return Panel(
        "Dendrogram and variogram",
        draw,
        width=side,
        height=1.27 * side,
        left=left,
        bottom=0.2,
        right=0.5 + 0.1 * side,
    )


def _subgroups(pairs: _Pairs, covariate: Any, name: str, level: float) -> Section:
    """The coefficients within each value of a covariate, or within its low, middle and high parts."""
    is_continuous = covariate.nunique() > MOST_SUBGROUPS
    if is_continuous and covariate.dtype.kind != "f":
        raise ValueError(
            f"{name} has {covariate.nunique()} categories, and --by takes up to {MOST_SUBGROUPS}."
        )
    by = partial(
        evt.by_subgroup, Y=pairs.data, covariate=covariate, cuts=(0.3, 0.7) if is_continuous else None
    )
    words = {(0, 0.3): "lowest 30%", (0.3, 0.7): "middle 40%", (0.7, 1): "highest 30%"}
    levels = [level, *([0.99] if len(pairs.data) >= 10_000 and level < 0.99 else [])]
    columns = {f"{title}({u:g})": by(f, level=u) for u in levels for title, f in _COEFFICIENTS.items()}
    rows = [
        [
            "" if position else group,
            words.get(key, f"{key:g}" if isinstance(key, float) else str(key)),
            *(number(float(np.mean(found[key][pairs.index][chosen])), 2) for found in columns.values()),
        ]
        for group, chosen in pairs.groups.items()
        for position, key in enumerate(next(iter(columns.values())))
    ]
    note = (
        "Ranks are taken within each subgroup. Large differences between the subgroups suggest that the dependence "
        f"changes with {name}."
    )
    return Section(f"By {name}", [plain_table(["pairs", name, *columns], rows, 2), Paragraph(note, "note")])
