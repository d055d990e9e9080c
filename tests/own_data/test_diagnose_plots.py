"""Each plot of one column, read back and compared with NumPy and SciPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import evabench
from drawn import band, dashed, points, recording

# Each value lingers for a while, so the extremes come in clusters.
_DRAWS = 1 + np.random.default_rng(0).pareto(4, 1501)
y = np.maximum(_DRAWS[1:], 0.9 * _DRAWS[:-1])
THRESHOLD = np.quantile(y, 0.95)
TOP = np.sort(y[y > THRESHOLD])[::-1]
PEAKS = stats.genextreme.rvs(-0.1, 60, 20, size=40, random_state=1)
YEARS = np.delete(np.arange(1970, 2012), [7, 8])


@pytest.fixture(scope="module", params=[1, -1], ids=["upper", "lower"])
def sign(request):
    """The lower tail of −y is the mirror image of the upper tail of y."""
    return request.param


@pytest.fixture(scope="module")
def tail(sign, tmp_path_factory):
    with recording() as pictures, pytest.warns(UserWarning, match="come in clusters"):
        evabench.diagnose(
            sign * y, tmp_path_factory.mktemp("tail"), return_period=200, per_year=50, lower_tail=sign < 0
        )
    return pictures


def gpd(threshold):
    shape, _, scale = stats.genpareto.fit(y[y > threshold] - threshold, 0.2, floc=0)
    return stats.genpareto(shape, threshold, scale)


@pytest.fixture(scope="module")
def law():
    return gpd(THRESHOLD)


def mean_excess(threshold):
    return np.mean(y[y > threshold] - threshold), stats.sem(y[y > threshold])


def shape(threshold):
    xi = gpd(threshold).args[0]
    return xi, (1 + xi) / np.sqrt(np.sum(y > threshold))


def modified_scale(threshold):
    """With the variance from Smith's (1984) information matrix."""
    (xi, _, scale), step = gpd(threshold).args, THRESHOLD - threshold
    variance = (1 + xi) * (2 * scale**2 - 2 * step * scale + step**2 * (1 + xi)) / np.sum(y > threshold)
    return scale + xi * step, np.sqrt(variance)


def hill(threshold):
    logs = np.log(y[y > threshold] / threshold)
    return logs.mean(), logs.mean() / np.sqrt(len(logs))


@pytest.mark.parametrize(
    ("title", "formula"),
    [
        ("Mean excess", mean_excess),
        ("Stability of the shape", shape),
        ("Stability of the scale", modified_scale),
        ("Hill plot", hill),
    ],
)
def test_an_estimate_and_its_band_against_the_threshold(tail, sign, title, formula):
    axes = tail.axes(title)
    (x, drawn), edges = points(axes.lines[0]), band(axes)[1:, ::sign]
    for i in (0, 25):
        value, error = formula(sign * x[i])
        assert_allclose([drawn[i], *edges[:, i]], value + 1.96 * error * np.array([0, -1, 1]), atol=1e-3)
    assert [np.sum(y > sign * x[i]) for i in (0, -1)] == [500, 20]
    assert_allclose(dashed(axes)[0], sign * THRESHOLD)


def test_the_extremal_index_is_ferro_and_segers_estimate(tail, sign):
    x, drawn = points(tail.axes("Extremal index").lines[0])
    waits = [np.diff(np.flatnonzero(y > sign * threshold)) for threshold in x]
    expected = [min(2 * np.mean(w - 1) ** 2 / np.mean((w - 1) * (w - 2)), 1) for w in waits]
    assert_allclose(drawn, expected)
    assert min(expected) < 0.7


def test_the_qq_plot_has_the_fitted_quantiles_and_the_band_of_each_order_statistic(tail, sign, law):
    axes, ranks = tail.axes("QQ plot"), np.arange(1, len(TOP) + 1)
    fitted = law.isf(ranks / (len(TOP) + 1))
    assert_allclose(sign * points(axes.lines[0]), [fitted, fitted], rtol=1e-3)
    assert_allclose(sign * points(axes.lines[1]), [fitted, TOP], rtol=1e-3)
    edges = law.isf(stats.beta.ppf([[0.975], [0.025]], ranks, len(TOP) + 1 - ranks))
    assert_allclose(sign * band(axes)[1:][::sign, ::-sign], edges, rtol=1e-3)


def deviance(law, quantile, probability):
    """Of the best GPD that an exceedance passes `quantile` with this probability."""

    def misfit(xi):
        scale = (quantile - THRESHOLD) / stats.genpareto.isf(probability, xi)
        return min(stats.genpareto.nnlf((xi, THRESHOLD, scale), TOP), 1e9)

    return 2 * (optimize.minimize_scalar(misfit, bounds=(-0.1, 1)).fun + law.logpdf(TOP).sum())


def test_return_levels_follow_the_fit_within_its_profile_interval(tail, sign, law):
    axes = tail.axes("Return levels")
    years, curve = points(axes.lines[0])
    probabilities = 1 / (years * 50 * 0.05)
    assert_allclose(sign * curve, law.isf(probabilities), rtol=1e-3)
    for end in band(axes)[1:, -1]:
        assert deviance(law, sign * end, probabilities[-1]) == pytest.approx(
            stats.chi2.ppf(0.95, 1), abs=0.01
        )
    assert_allclose(points(axes.lines[1]), [1501 / np.arange(1, len(TOP) + 1) / 50, sign * TOP])
    assert_allclose(dashed(axes)[0], 200)


def test_the_loss_is_drawn_over_the_interval(tail, sign, law):
    axes = tail.axes("Loss")
    (image,) = axes.images
    left, right, bottom, top = image.get_extent()
    assert (left, right, image.origin) == (bottom, top, "lower")
    edges = sign * np.linspace(left, right, 101)
    truth = (edges[:-1] + edges[1:]) / 2
    for end in truth[[0, -1]]:
        assert deviance(law, end, 1 / 500) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.01)
    estimate = truth[:, None]
    losses = 0.9 * (0.99 * truth - estimate).clip(0) + 0.1 * (estimate - 1.01 * truth).clip(0)
    assert_allclose(image.get_array(), losses, atol=1e-9)
    assert_allclose(sign * points(axes.lines[0])[1], truth[losses.mean(axis=1).argmin()])


@pytest.fixture(scope="module")
def maxima(sign, tmp_path_factory):
    table, folder = pd.DataFrame({"year": YEARS, "peak": sign * PEAKS}), tmp_path_factory.mktemp("maxima")
    with recording() as pictures:
        found = evabench.diagnose(table, folder, date="year", return_period=500, lower_tail=sign < 0)
    return pictures, found


def test_the_return_levels_of_maxima_follow_the_gev(maxima, sign):
    axes = maxima[0].axes("Return levels, gev")
    years, curve = points(axes.lines[0])
    law = stats.genextreme(*stats.genextreme.fit(PEAKS, -0.1, loc=60, scale=20))
    assert_allclose(sign * curve, law.isf(1 / years), rtol=1e-3)
    options = {"maxima": True, "return_period": 500, "confidence": 0.95, "lower_tail": sign < 0}
    fitted = evabench.fit(sign * PEAKS, "gev", **options)
    assert_allclose(band(axes)[:, -1], [500, fitted.lower, fitted.upper])
    gringorten = stats.mstats.plotting_positions(np.sort(PEAKS), 0.44, 0.44)
    assert_allclose(points(axes.lines[1]), [1 / (1 - gringorten), sign * np.sort(PEAKS)])
    assert_allclose(dashed(axes)[0], 500)
    low, high = axes.get_ylim()
    assert low < min(*curve, *sign * PEAKS) < max(*curve, *sign * PEAKS) < high
    # All the fits share one scale, which their bands may stretch only so far.
    titles = [own.title for own in maxima[0] if own.title.startswith("Return levels")]
    curves = np.concatenate([points(maxima[0].axes(title).lines[0])[1] for title in titles])
    assert high < low + 3 * np.ptp([*curves, *sign * PEAKS])


def test_maxima_are_drawn_at_their_years_and_the_assumption_is_stated_once(maxima, sign):
    pictures, found = maxima
    assert_allclose(points(pictures.axes("Over time").lines[0]), [YEARS, sign * PEAKS])
    page = found.page.read_text()
    assert f"p = {stats.kendalltau(YEARS, PEAKS).pvalue:.2g}" in page
    assert page.count("The data is taken as") == 1


def test_two_maxima_of_one_calendar_year_stand_at_their_own_dates(tmp_path):
    days = pd.to_datetime(
        [f"{year - year % 2}-{'11-15' if year % 2 else '03-01'}" for year in range(1980, 2020)]
    )
    with recording() as pictures:
        evabench.diagnose(pd.DataFrame({"day": days, "peak": PEAKS}), tmp_path, date="day", maxima=True)
    times, values = points(pictures.axes("Over time").lines[0])
    assert_allclose(times, days.year + (days.day_of_year - 1) / 365.25, atol=0.01, rtol=0)
    assert_allclose(values, PEAKS)
