"""Each plot of a study, read back and compared with figures computed here from the stored rows."""

import io
import re
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.cbook import boxplot_stats
from numpy.testing import assert_allclose
from scipy import stats

import evabench
from drawn import dashed, labels, points, segments
from evabench import plots
from support import HOSTILE, run, study

NAMES, SIZES, LEVELS = ["high", "fair"], [200, 400], [0.99, 0.999]
MARKS = [0.05, 0.25, 0.5, 0.75, 0.95]


@pytest.fixture(scope="module")
def pair(reports):
    return reports("pair")[0]


def rows_of(results, name, n, level):
    rows = results.estimates
    return rows[(rows["estimator"] == name) & (rows["n"] == n) & (rows["level"] == level)]


def relative_errors(results, *where, column="estimate"):
    rows = rows_of(results, *where)
    return (rows[column] / stats.norm.ppf(rows["level"]) - 1).to_numpy()


def rmse(errors):
    """With its standard error, by the delta method."""
    root = np.sqrt(np.mean(errors**2))
    return root, stats.sem(errors**2) / (2 * root)


def test_the_heat_map_shows_each_ratio_in_words_and_in_colour(pair):
    axes = plots.ratios(pair).axes[0]
    cases = [(n, level) for n in SIZES for level in LEVELS]
    high, fair = (np.array([rmse(relative_errors(pair, name, *case))[0] for case in cases]) for name in NAMES)
    assert labels(axes.yaxis) == [f"n = {n}, level {level}" for n, level in cases]
    assert labels(axes.xaxis) == ["fair"]
    assert [words.get_position() for words in axes.texts] == [(0, row) for row in range(4)]
    assert [float(words.get_text()) for words in axes.texts] == [float(f"{x:.2g}") for x in fair / high]
    mesh = axes.collections[0]
    assert_allclose(mesh.get_array().ravel(), np.log2(fair / high).clip(-2))
    assert np.ptp(mesh.get_array()) > 0
    red, _, blue, _ = mesh.to_rgba(-1)
    assert blue > red


def test_the_errors_are_five_quantiles_in_each_estimators_row(pair):
    axes = plots.errors(pair, target=0.999).axes[0]
    assert labels(axes.yaxis) == NAMES
    for row, name in enumerate(NAMES):
        thin, thick, dots = axes.lines[3 * row : 3 * row + 3]
        marks = np.array(
            [np.quantile(relative_errors(pair, name, n, 0.999), MARKS, method="nearest") for n in SIZES]
        )
        assert_allclose(segments(thin)[0], marks[:, [0, 4]])
        assert_allclose(segments(thick)[0], marks[:, [1, 3]])
        assert_allclose(points(dots)[0], marks[:, 2])
        assert row - 0.5 < points(dots)[1][0] < points(dots)[1][1] < row + 0.5
    assert axes.yaxis_inverted()


def test_the_errors_of_a_probability_are_in_decades(reports):
    results = reports("probability")[0]
    rows = results.estimates.query("estimator == 'min-projection'")
    decades = (rows["estimate"] - rows["truth"]) / np.log(10)
    axes = plots.errors(results).axes[0]
    drawn = [*points(axes.lines[5])[0], segments(axes.lines[3])[0][0, 1]]
    assert_allclose(drawn, np.quantile(decades, [0.5, 0.95], method="nearest"))
    # An estimate of zero is infinitely wrong, and lies on the edge.
    assert points(axes.lines[2])[0] == axes.get_xlim()[0]


@pytest.mark.parametrize(
    ("plot", "where", "cases", "places"),
    [
        (plots.loss_against_n, {"target": 0.999}, [(200, 0.999), (400, 0.999)], SIZES),
        (plots.loss_against_level, {"n": 400}, [(400, 0.99), (400, 0.999)], [100, 1000]),
    ],
    ids=["n", "level"],
)
def test_a_trend_is_the_loss_with_its_monte_carlo_interval(pair, plot, where, cases, places):
    axes = plot(pair, **where).axes[0]
    for name, line, bars in zip(NAMES, axes.lines[::2], axes.lines[1::2], strict=True):
        value, error = np.array([rmse(relative_errors(pair, name, *case)) for case in cases]).T
        assert_allclose(points(line), [places, value])
        assert_allclose(segments(bars)[0].T, [places, places])
        assert_allclose(segments(bars)[1].T, [value - 1.96 * error, value + 1.96 * error], rtol=1e-5)


def test_the_ratio_against_n_is_that_of_the_summary(pair):
    axes = plots.ratio_against_n(pair, target=0.999).axes[0]
    high, fair = (np.array([rmse(relative_errors(pair, name, n, 0.999))[0] for n in SIZES]) for name in NAMES)
    assert_allclose(points(axes.lines[0]), [SIZES, [1, 1]])
    assert_allclose(points(axes.lines[2]), [SIZES, fair / high])
    rows = pair.summary("relative-rmse").query("estimator == 'fair' and target == '0.999'")
    assert_allclose(segments(axes.lines[3])[1], rows[["ratio_lower", "ratio_upper"]])


@pytest.mark.parametrize(("plot", "of"), [(plots.error_boxes, np.array), (plots.loss_boxes, np.abs)])
def test_boxes_are_those_of_matplotlib(pair, plot, of):
    axes = plot(pair, n=200, target=0.999).axes[0]
    for row, name in enumerate(NAMES):
        (box,) = boxplot_stats(of(relative_errors(pair, name, 200, 0.999)))
        _, whiskers, median, outliers = axes.lines[4 * row : 4 * row + 4]
        ends = [[box["whislo"], box["q1"]], [box["q3"], box["whishi"]]]
        assert_allclose(segments(whiskers)[0], np.clip(ends, *axes.get_xlim()))
        assert_allclose(segments(median)[0], box["med"])
        assert_allclose(outliers.get_xdata(), np.sort(box["fliers"]).clip(*axes.get_xlim()))


def test_a_box_of_infinite_errors_lies_on_the_edge(reports):
    axes = plots.error_boxes(reports("probability")[0]).axes[0]
    assert_allclose(segments(axes.lines[2])[0], axes.get_xlim()[0])
    assert -100 < axes.get_xlim()[0] < 0


def test_fitted_parameters_are_drawn_against_k_here_and_in_the_report(tmp_path):
    grid = {"use": "weissman", "grid": {"k": [20, 40, 80]}}
    results = run(study(estimator=[grid], scenario=["frechet"], n=[400], replications=9), tmp_path)
    shapes = results.parameters.query("parameter == 'shape'").groupby("estimator")["value"]
    (axes,) = plots.fitted_against_parameter(results, "k", "shape").axes
    assert_allclose(points(axes.lines[0]), [[20, 40, 80], shapes.median()])
    assert_allclose(axes.collections[0].get_paths()[0].vertices[:, 1].max(), shapes.quantile(0.75).max())
    assert "fitted shape against k" in (tmp_path / "report.html").read_text()
    with pytest.raises(evabench.InputError, match="Did you mean 'shape'"):
        plots.fitted_against_parameter(results, "k", "shap")


def test_the_coverage_is_the_share_of_intervals_that_hold_the_truth(pair):
    axes = plots.coverage(pair, target=0.999).axes[0]
    for row, name in enumerate(NAMES):
        own = [rows_of(pair, name, n, 0.999) for n in SIZES]
        held = np.array([rows["truth"].between(rows["lower"], rows["upper"]) for rows in own], dtype=float)
        share, margin = held.mean(axis=1), 1.96 * stats.sem(held, axis=1)
        bars, dots = axes.lines[2 * row : 2 * row + 2]
        assert_allclose(points(dots)[0], share)
        assert_allclose(points(dots)[1].round(), row)
        assert_allclose(segments(bars)[0].T, np.clip([share - margin, share + margin], 0, 1))
    assert 0 < share[0] < 1
    assert_allclose(dashed(axes)[0], 0.9)


def test_the_zip_plot_ranks_the_intervals_by_how_nearly_they_miss(pair):
    axes = plots.zip_plot(pair, n=200, target=0.999).axes[1]
    lower, estimate, upper = (
        relative_errors(pair, "fair", 200, 0.999, column=column) for column in ("lower", "estimate", "upper")
    )
    # The truth's distance from the estimate, as a share of the interval's reach on that side.
    nearness = np.where(estimate > 0, estimate / (estimate - lower), -estimate / (upper - estimate))
    (held, held_ranks), (missed, missed_ranks) = map(segments, axes.lines[:2])
    ends = np.column_stack([lower, upper])[nearness.argsort()]
    assert_allclose(np.vstack([held, missed]), ends.clip(*axes.get_xlim()))
    assert np.mean(ends == ends.clip(*axes.get_xlim())) > 0.95
    assert_allclose(np.append(held_ranks[:, 0], missed_ranks[:, 0]), (np.arange(30) + 0.5) / 0.3)
    assert 0 < len(missed) == np.sum((lower > 0) | (upper < 0)) < 30
    assert axes.lines[0].get_alpha() < axes.lines[1].get_alpha()
    assert_allclose(dashed(axes)[1], 90)


def test_predictions_stand_at_the_true_quantile_of_their_test_point(reports):
    results = reports("regression")[0]
    bars, dots, diagonal = plots.predicted_against_true(results, target=0.999).axes[0].lines
    rows = results.estimates.query("level == 0.999 and estimator == 'line'")
    predictions = rows.pivot_table("estimate", "replication", "point")
    truth = np.linspace(0, 5, 7) + stats.expon.ppf(0.999)
    assert_allclose(points(dots), [truth, np.median(predictions, axis=0)])
    assert_allclose(segments(bars), [np.c_[truth, truth], np.quantile(predictions, [0.1, 0.9], axis=0).T])
    assert (diagonal.get_slope(), np.ptp(diagonal.get_xy1())) == (1, 0)


def test_accuracy_is_the_geometric_mean_ratio_and_time_is_the_mean(pair):
    axes = plots.accuracy_against_time(pair, n=400).axes[0]
    high, fair = (np.array([relative_errors(pair, name, 400, u) ** 2 for u in LEVELS]) for name in NAMES)
    ratio = stats.gmean(np.sqrt(fair.mean(axis=1) / high.mean(axis=1)))
    # Both levels share their data sets, so a replication is one unit.
    influence = (fair / fair.mean(axis=1)[:, None] - high / high.mean(axis=1)[:, None]).mean(axis=0) / 2
    margin = stats.t.ppf(0.975, 29) * stats.sem(influence)
    seconds = pair.estimates.query("n == 400").groupby("estimator")["seconds"].mean()
    assert_allclose(points(axes.lines[0]).ravel(), [seconds["high"], 1], rtol=1e-5)
    assert_allclose(points(axes.lines[2]).ravel(), [seconds["fair"], ratio], rtol=1e-5)
    assert_allclose(segments(axes.lines[3])[1][0], ratio * np.exp([-margin, margin]), rtol=1e-4)


def test_an_estimator_has_one_colour_in_the_plots_the_legend_and_the_page(pair, reports):
    figure = plots.loss_against_n(pair, target=0.99)
    colours, (legend,) = [line.get_color() for line in figure.axes[0].lines[::2]], figure.legends
    assert len(set(colours)) == 2
    assert [line.get_color() for line in legend.get_lines()] == colours
    assert [words.get_text().strip() for words in legend.get_texts()] == NAMES
    assert [line.get_color() for line in plots.errors(pair, target=0.99).axes[0].lines[:6:3]] == colours
    assert all(f"color:{colour}" in (reports("pair")[1] / "report.html").read_text() for colour in colours)


@pytest.mark.parametrize(
    "name", sorted(set(plots.__all__) - {"against_parameter", "fitted_against_parameter"})
)
def test_each_plot_saves_as_pdf_at_a_columns_width(reports, name):
    """The examples in the docstrings save each as SVG."""
    results = reports("regression" if name == "predicted_against_true" else "pair")[0]
    where = {"errors": {}, "loss_against_level": {"n": 200}}.get(name, {"target": 0.99})
    getattr(plots, name)(results, width=84, **where).savefig(saved := io.BytesIO(), format="pdf")
    assert float(re.search(rb"MediaBox \[ 0 0 (\S+)", saved.getvalue())[1]) == pytest.approx(84 / 25.4 * 72)
    assert b"/Type3" not in saved.getvalue()


def test_a_plot_that_the_results_cannot_give_says_why(reports):
    with pytest.raises(evabench.InputError, match="needs intervals"):
        plots.zip_plot(reports("single")[0])
    with pytest.raises(evabench.InputError, match="Did you mean 'normal'"):
        plots.errors(reports("single")[0], scenario="norml")


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("name", ["errors", "loss_against_n"])
def test_users_text_stays_text_in_plots(reports, name):
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure = getattr(plots, name)(reports("hostile")[0], scenario=HOSTILE[2])
        figure.savefig(saved := io.BytesIO(), format="svg")
    words = "".join(ElementTree.fromstring(saved.getvalue()).itertext())
    assert r"$\frac{1}$" in words
    assert HOSTILE[-1] in words
