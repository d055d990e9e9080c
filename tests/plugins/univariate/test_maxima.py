"""The estimators of annual maxima, and the point mass at zero."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import evabench
from evabench import evt

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ANNUAL = ["gumbel-lmoments", "glo-lmoments", "log-pearson3", "gev-gml"]
ALL = ["gev", "gev-lmoments", *ANNUAL]
PEAKS = stats.genextreme(-0.1, 100, 30).rvs(35, random_state=0)
DRY = np.random.default_rng(0).permutation(np.append(PEAKS, np.zeros(25)))
PERIODS = np.array([2, 10, 100, 1000])


@pytest.fixture(scope="module")
def thames(data_file):
    rdata = pytest.importorskip("rdata")
    with pytest.warns(UserWarning, match="Date"):
        return rdata.read_rda(data_file("real/AMPF.rda"))["AMPF"].query("id == 39001")["Flow"]


def fitted(name, maxima):
    return evabench.estimator(name, block_size=1).fit(maxima)


def quantiles(model):
    return [model.quantile(1 - 1 / period) for period in PERIODS]


def record_of(maxima):
    return evabench.record(pd.Series(maxima, index=range(1951, 1951 + len(maxima))), maxima=True)


def daily(years):
    days = pd.date_range("2001-01-01", f"{2000 + years}-12-31")
    return pd.Series(np.random.default_rng(1).gamma(2, size=len(days)), index=days)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("gumbel-lmoments", [307.448, 479.593, 694.313, 905.134]),
        ("gev-lmoments", [311.878, 479.180, 660.531, 813.047]),
        ("glo-lmoments", [313.483, 469.887, 699.029, 997.481]),
        ("log-pearson3", [313.110, 479.659, 649.434, 791.194]),
    ],
)
def test_the_thames_has_the_levels_of_lmom(thames, name, expected):
    assert quantiles(fitted(name, thames)) == pytest.approx(expected, abs=1e-3)


def test_the_thames_has_the_moments_of_lmom(thames):
    mean, l_scale, third = evt.l_moments(thames)
    assert [mean, l_scale, third / l_scale] == pytest.approx([326.7019, 63.33899, 0.1279047], rel=1e-6)
    model = fitted("log-pearson3", thames)
    moments = [model.log_mean_, model.log_deviation_, model.log_skew_]
    assert moments == pytest.approx([2.487278, 0.155944, -0.324421], abs=1e-6)


def test_fremantle_has_the_gev_of_extremes(data_file):
    levels = evabench.read_table(data_file("real/fremantle.rda"))["SeaLevel"]
    model = fitted("gev", levels)
    parameters = [model.location_, np.log(model.scale_), model.shape_]
    assert parameters == pytest.approx([1.48234, -1.95707, -0.2174], abs=1e-3)
    ours = stats.genextreme.logpdf(levels, -model.shape_, model.location_, model.scale_).sum()
    assert round(ours, 4) >= 43.5666


def test_the_thames_has_the_gev_of_extremes_whose_optimiser_stops_early(thames):
    model = fitted("gev", thames)
    ours = stats.genextreme.logpdf(thames, -model.shape_, model.location_, model.scale_).sum()
    assert ours > stats.genextreme.logpdf(thames, 0.05728, 276.731, 96.464).sum()
    assert quantiles(model) == pytest.approx([311.718, 480.401, 666.827, 827.007], 1e-3)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("name", "theirs"), [("gumbel-lmoments", "gum"), ("glo-lmoments", "glo")])
def test_l_moment_fits_are_those_of_lmoments3(name, theirs, sign):
    family = getattr(pytest.importorskip("lmoments3.distr"), theirs)
    expected = family.ppf(1 - 1 / PERIODS, **family.lmom_fit(sign * PEAKS))
    assert quantiles(fitted(name, sign * PEAKS)) == pytest.approx(expected)


@pytest.mark.parametrize("peaks", [PEAKS, 1 / PEAKS, np.geomspace(1, 50, 20)])
def test_log_pearson_is_scipys_pearson3_of_the_logarithms(peaks):
    logs = np.log10(peaks)
    theirs = stats.pearson3(stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    assert quantiles(fitted("log-pearson3", peaks)) == pytest.approx(10 ** theirs.isf(1 / PERIODS))


def log_posterior(peaks, location, scale, shape):
    likelihood = sum(evt.gev_log_density(peak, location, scale, shape) for peak in peaks)
    return likelihood + stats.beta.logpdf(0.5 - shape, 6, 9)


@pytest.mark.parametrize("shape", [-0.8, 0.0, 1.5])
def test_gml_is_the_mode_of_the_posterior(shape):
    peaks = stats.genextreme(-shape).rvs(20, random_state=3)

    def loss(point):
        likelihood = stats.genextreme.logpdf(peaks, -point[2], point[0], point[1]).sum()
        return -likelihood - stats.beta.logpdf(0.5 - point[2], 6, 9)

    mode = optimize.minimize(loss, [0, 2, 0], method="Nelder-Mead", options={"xatol": 1e-5}).x
    model = fitted("gev-gml", peaks)
    assert [model.location_, model.scale_, model.shape_] == pytest.approx(mode, abs=1e-4)


def test_the_gml_interval_holds_the_middle_of_the_posterior_on_a_grid():
    location, scale, shape = np.meshgrid(
        np.linspace(70, 140, 41), np.geomspace(12, 80, 41), np.linspace(-0.49, 0.49, 41)
    )
    weights = np.exp(log_posterior(PEAKS, location, scale, shape))
    levels = evt.gev_quantile(0.99, location, scale, shape)
    below = [weights[levels < end].sum() / weights.sum() for end in fitted("gev-gml", PEAKS).interval(0.99)]
    assert below == pytest.approx([0.025, 0.975], abs=0.007)


@pytest.mark.parametrize(
    ("name", "quantile"),
    [
        ("gumbel-lmoments", lambda level, _: stats.gumbel_r.ppf(level)),
        ("glo-lmoments", lambda level, _: (level / (1 - level)) ** 0.2),
        ("log-pearson3", lambda level, _: 10 ** stats.pearson3.ppf(level, -0.3, 2, 0.2)),
        ("gev-gml", lambda level, rng: evt.gev_quantile(level, 0, 1, 0.5 - rng.beta(6, 9, (len(level), 1)))),
    ],
    ids=ANNUAL,
)
def test_intervals_cover_under_their_own_model(name, quantile):
    rng, samples = np.random.default_rng(0), 300
    values = quantile(np.column_stack([np.full(samples, 0.99), rng.random((samples, 15))]), rng)
    lower, upper = np.transpose([fitted(name, row[1:]).interval(0.99, 0.8) for row in values])
    misses = [np.mean(values[:, 0] < lower), np.mean(values[:, 0] > upper)]
    assert misses == pytest.approx([0.1, 0.1], abs=3 * np.sqrt(0.1 * 0.9 / samples))


def test_the_interval_of_a_long_record_has_the_asymptotic_width():
    samples = np.random.default_rng(0).gumbel(size=(300, 1600))
    error = np.std([fitted("gumbel-lmoments", sample).quantile(0.99) for sample in samples])
    assert np.ptp(fitted("gumbel-lmoments", samples[0]).interval(0.99)) == pytest.approx(3.92 * error, 0.15)


@pytest.mark.parametrize("name", ANNUAL)
def test_a_record_is_fitted_by_its_annual_maxima(name):
    series = daily(10)
    model = evabench.estimator(name).fit(evabench.record(series))
    expected = fitted(name, series.groupby(series.index.year).max())
    assert model.return_level(50) == expected.quantile(0.98)
    assert model.return_level_interval(50, 0.9) == expected.interval(0.98, 0.9)
    for years in range(5, 30):
        model.validate_size(years)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: evabench.estimator("gev-gml").fit(evabench.record(daily(3))), "has 3.*cluster-peaks"),
        (lambda: evabench.estimator("gev-gml", block_size=7).fit(record_of(PEAKS)), "Leave out block_size"),
        (lambda: evabench.estimator("gev-gml").return_level(10), "not fitted"),
        (lambda: fitted("gev-gml", PEAKS).return_level(0.99), "period"),
        (lambda: fitted("gev-gml", [1.0] * 20 + [2, 3]), "tied.*gev-lmoments"),
        (lambda: fitted("glo-lmoments", [1.0] * 20 + [2]), "nearly equal"),
        (lambda: fitted("log-pearson3", PEAKS - 100), "negative.*gev-lmoments"),
        (lambda: fitted("gev", [0.0] * 20 + [3, 5, 9]), "above zero: 3 of 23"),
        (lambda: fitted("log-pearson3", [0.0] * 20), "constant"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("name", ALL)
def test_dry_years_are_a_point_mass(name):
    model, wet = fitted(name, DRY), fitted(name, PEAKS)
    assert model.quantile(0.99) == pytest.approx(wet.quantile(1 - 0.01 * 60 / 35))
    assert model.quantile(0.4) == 0
    assert model.interval(0.1) == (0, 0)
    assert model.interval(0.4)[0] == 0 < model.interval(0.4)[1]
    (lower, upper), known_share = model.interval(0.99), wet.interval(1 - 0.01 * 60 / 35)
    assert lower < known_share[0]
    assert upper > known_share[1]
    assert model.fitted_parameters()["zero_share"] == 25 / 60
    assert "zero_share" not in wet.fitted_parameters()


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(("maxima", "size", "level"), [(DRY, 1, 0.2), (DRY, 1, 0.9), (PEAKS, 3, 0.9)])
def test_the_shortfall_is_the_mean_of_the_quantiles(name, maxima, size, level):
    model = evabench.estimator(name, block_size=size).fit(maxima)
    steps = (np.arange(2000) + 0.5) / 2000
    mean = np.mean([3 * step**2 * model.quantile(1 - (1 - level) * step**3) for step in steps])
    assert model.expected_shortfall(level) == pytest.approx(mean, 2e-3)


@pytest.mark.parametrize("level", [0.2, 0.9])
def test_the_shortfall_of_dry_years_has_an_interval(level):
    model = fitted("gev", DRY)
    lower, upper = model.expected_shortfall_interval(level)
    assert 0 < lower < model.expected_shortfall(level) < upper


def test_a_zero_among_whole_degrees_is_an_ordinary_value():
    degrees = np.repeat([0.0, 1, 2, 3, 4, 5, 7], [1, 3, 6, 8, 5, 2, 1])
    shifted = fitted("gev-lmoments", degrees + 10).quantile(0.99)
    assert fitted("gev-lmoments", degrees).quantile(0.99) == pytest.approx(shifted - 10)
    assert fitted("gev-lmoments", np.append(degrees, np.zeros(10))).zero_share_ == 11 / 36
    assert fitted("gev-lmoments", np.append(PEAKS.round(), 0)).zero_share_ == 1 / 36


def test_only_annual_maxima_have_a_mass():
    assert evabench.estimator("gev-lmoments", block_size=2).fit(np.repeat(DRY, 2)).zero_share_ == 0


@pytest.mark.parametrize("name", ANNUAL)
def test_any_short_record_has_ordered_answers(name):
    rng = np.random.default_rng(0)
    for _ in range(15):
        peaks = np.append(rng.weibull(rng.uniform(0.3, 8), 15), np.zeros(rng.integers(3)))
        model = fitted(name, peaks)
        lower, upper = np.transpose([model.return_level_interval(period) for period in PERIODS])
        assert (np.diff([lower, quantiles(model), upper], axis=0) >= 0).all()
        assert (np.diff(quantiles(model)) >= 0).all()
