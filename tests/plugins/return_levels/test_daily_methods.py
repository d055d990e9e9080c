"""gev-sliding, r-largest and smev, against likelihoods that are written plainly and maximised by SciPy."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import evabench
import evabench.testing
from evabench import evt
from evabench_return_levels.within_year.daily_kernels import fit_weighted
from evabench_return_levels.within_year.r_largest import LargestEvents
from evabench_return_levels.within_year.sliding import SlidingMaxima
from evabench_return_levels.within_year.smev import SMEV

METHODS = [SlidingMaxima, LargestEvents, SMEV]
DAYS = pd.date_range("1991", "2020-12-31")


def rain(seed=0, days=DAYS):
    rng = np.random.default_rng(seed)
    return pd.Series(np.where(rng.random(len(days)) < 0.3, 6 * rng.weibull(0.8, len(days)), 0), days)


def fitted(estimator, series, **reading):
    return estimator.fit(evabench.record(series, **reading))


def gev_of(estimator):
    parameters = estimator.fitted_parameters()
    return [parameters[name] for name in ("location", "scale", "shape")]


def minimum(loss, start):
    return optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9}).x


@pytest.mark.parametrize("year_start", [1, 10])
def test_sliding_is_the_gev_of_the_rolling_maxima(year_start):
    days = pd.date_range(f"1990-{year_start}-01", periods=365 * 20 + 5)
    series = rain(1, days[(days.month != 2) | (days.day != 29)])
    maxima = series.rolling(365).max().dropna()
    estimator = fitted(SlidingMaxima(), series, year_start=year_start)
    assert gev_of(estimator) == pytest.approx(evt.fit_gev(maxima), rel=1e-5)


def test_no_sliding_block_starts_in_a_closed_season():
    series = rain(2)[(DAYS.month >= 4) & (DAYS.month <= 10)]
    expected = evt.fit_gev(series.rolling(214).max().dropna())
    assert gev_of(fitted(SlidingMaxima(), series)) == pytest.approx(expected, rel=1e-5)


def test_a_sliding_block_with_the_outages_of_two_years_is_left_out():
    series = rain(3)[(DAYS.month != 2) | (DAYS.day != 29)]
    series["1995-11-01":"1996-02-28"] = np.nan
    expected = evt.fit_gev(series.rolling(365, min_periods=365 - 61).max()[364:].dropna())
    assert gev_of(fitted(SlidingMaxima(), series)) == pytest.approx(expected, rel=1e-5)


def test_r_largest_maximises_the_joint_likelihood_of_separate_events():
    series = pd.Series(np.random.default_rng(4).gumbel(10, 2, len(DAYS)), DAYS)
    is_event = series == series.rolling(15, center=True, min_periods=1).max()
    is_event |= series == series.groupby(DAYS.year).transform("max")
    events = series[is_event]
    top = np.array([year.nlargest(3) for _, year in events.groupby(events.index.year)])

    def loss(parameters):
        location, scale, shape = parameters
        w = 1 + shape * (top - location) / scale
        if scale <= 0 or (w <= 0).any():
            return np.inf
        return (w[:, -1] ** (-1 / shape)).sum() + (np.log(scale) + (1 + 1 / shape) * np.log(w)).sum()

    assert gev_of(fitted(LargestEvents(), series)) == pytest.approx(minimum(loss, [22, 2, 0.05]), abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_the_one_largest_event_is_gev(seed):
    series = rain(seed).round()
    series["1999-12-31"], series["2000-01-01"] = 90, 89
    gev = evabench.estimator("gev", block_size=1).fit(series.groupby(DAYS.year).max())
    assert fitted(LargestEvents(r=1), series).return_level(50) == pytest.approx(gev.quantile(0.98), rel=1e-5)


@pytest.mark.parametrize("shape", [-0.7, -0.2, 0, 0.3, 0.9])
def test_a_weighted_fit_is_the_fit_of_repeated_values(shape):
    rng = np.random.default_rng(5)
    values, counts = evt.gev_quantile(rng.random(30), 5, 2, shape), rng.multinomial(30, [1 / 30] * 30, 20)
    expected = np.array([evt.fit_gev(np.repeat(values, row)) for row in counts])
    weights = counts.astype(float)
    assert fit_weighted(values, weights, weights, 0.0, 1e-8)[:, :3] == pytest.approx(expected, abs=1e-4)
    assert fit_weighted(values, weights, weights, 1.0, 1e-2)[:, :3] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("censored", [0, 0.75, 0.95])
def test_smev_is_a_power_of_the_censored_weibull(censored):
    series = rain(6)
    estimator = fitted(SMEV(censored, separation=0), series)
    events, threshold = series[series > 0].to_numpy(), estimator.fitted_parameters()["threshold"]
    known = events[events >= threshold]
    assert 1 - len(known) / len(events) == pytest.approx(censored, abs=1e-3)

    def loss(parameters):
        shape, scale = parameters
        below = (len(events) - len(known)) * stats.weibull_min.logcdf(threshold, shape, scale=scale)
        return -below - stats.weibull_min.logpdf(known, shape, scale=scale).sum()

    shape, scale = minimum(loss, [0.8, 6])
    level = estimator.return_level(100)
    assert stats.weibull_min.cdf(level, shape, scale=scale) ** (len(events) / 30) == pytest.approx(
        0.99, abs=1e-6
    )


@pytest.mark.parametrize("method", METHODS)
def test_the_time_step_and_the_rows_of_dry_days_do_not_matter(method):
    daily = rain(7)["2011":]
    expected = fitted(method(), daily).return_level(50)
    hourly = daily.reindex(pd.date_range("2011", "2020-12-31 23:00", freq="6h"), fill_value=0.0)
    assert fitted(method(), hourly).return_level(50) == pytest.approx(expected, rel=1e-6)
    assert fitted(method(), daily[daily > 0]).return_level(50) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_years_need_neither_dates_nor_neighbours(method):
    years = [1991, 1994, 1995, 1999, 2002, 2007, 2010, 2013, 2018, 2019]
    series = rain(8).where((DAYS.day_of_year > 7) & (DAYS.day_of_year < 358), 0)
    scattered = evabench.record(series).of_years(years)
    joined = evabench.record(pd.Series(scattered.values), per_year=365)
    assert method().fit(scattered).return_level(50) == pytest.approx(method().fit(joined).return_level(50))


@pytest.mark.parametrize("method", METHODS)
def test_dry_years_are_a_point_mass(method):
    series = rain(9).where(DAYS.year > 2000, 0)
    estimator, wet = fitted(method(random_state=0), series), fitted(method(), series["2001":])
    dry_share = estimator.fitted_parameters()["dry_share"]
    assert dry_share == pytest.approx(1 / 3, abs=0.025)
    assert estimator.return_level(1.2) == estimator.return_level_interval(1.05)[0] == 0
    if method is not SlidingMaxima:
        assert estimator.return_level(30) == pytest.approx(wet.return_level(20))


@pytest.mark.parametrize("method", METHODS)
def test_intervals_are_seeded_nested_and_in_the_unit_of_the_record(method):
    shift = -500 if "location" in method.equivariance else 0
    first, second = (fitted(method(random_state=1), series) for series in (rain(), shift + rain() / 1000))
    for period in 1.1, 2, 1000:
        lower, upper = first.return_level_interval(period)
        inner = first.return_level_interval(period, 0.5)
        assert lower < inner[0] <= first.return_level(period) <= inner[1] < upper
        moved = (np.array(second.return_level_interval(period)) - shift) * 1000
        assert moved == pytest.approx([lower, upper], rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_intervals_cover_the_true_level(method):
    truth = stats.weibull_min.isf((1 - 0.95 ** (1 / 365.25)) / 0.3, 0.8, scale=6)
    fits = [fitted(method(resamples=60, random_state=0), rain(seed)) for seed in range(40)]
    ends = np.array([fit.return_level_interval(20, 0.8) for fit in fits])
    # 32 of 40, within 2.5 standard errors.
    assert 26 <= ((ends[:, 0] < truth) & (truth < ends[:, 1])).sum() <= 38


@pytest.mark.parametrize("method", METHODS)
def test_a_record_that_cannot_be_used_is_refused_with_a_cure(method):
    with pytest.raises(ValueError, match=r"only annual maxima\. Use gev"):
        fitted(method(), rain().groupby(DAYS.year).max(), maxima=True)
    with pytest.raises(ValueError, match=r"5 complete years, but this record has 0\. Use cluster-peaks"):
        fitted(method(), rain()[:200])
    with pytest.raises(ValueError, match="not dry"):
        fitted(method(), rain().where(DAYS.year > 2017, 0))
    with pytest.raises(ValueError, match="period is 1,"):
        fitted(method(), rain()).return_level(1)


def test_smev_refuses_values_that_are_not_amounts():
    with pytest.raises(ValueError, match=r"negative values\. Use gev-sliding"):
        fitted(SMEV(), rain() - 3)
    with pytest.raises(ValueError, match="lower tail"):
        fitted(SMEV(), -1 - rain(), lower_tail=True)
    with pytest.warns(evt.FitWarning, match="far from zero"):
        fitted(SMEV(), pd.Series(np.random.default_rng(0).normal(25, 4, len(DAYS)), DAYS))


def test_a_fit_that_the_annual_maxima_contradict_warns():
    series = rain()
    series[DAYS.day_of_year == 200] = np.random.default_rng(0).uniform(100, 110, 30)
    with pytest.warns(evt.FitWarning, match="does not agree with the annual maxima"):
        fitted(SMEV(), series)


def test_smev_warns_of_a_censored_level_only_if_it_is_asked_for():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        estimator = fitted(SMEV(censored=0.993), rain())
        estimator.return_level(100)
    with pytest.warns(evt.FitWarning, match="among the censored events"):
        estimator.return_level(2)


def floods(seed, rate):
    """A list of peaks over 100, with a GPD of scale 30 and shape 0.1."""
    rng = np.random.default_rng(seed)
    days = pd.date_range("1961", "2020-12-31")
    days = days[rng.random(len(days)) < rate / 365.25]
    return pd.Series(stats.genpareto.rvs(0.1, 100, 30, len(days), random_state=rng), days)


def test_the_events_that_a_year_lacks_are_censored():
    series = floods(0, rate=2.5)
    estimator = fitted(LargestEvents(separation=0), series)
    years = [year.nlargest(3).to_numpy() for _, year in series.groupby(series.index.year)]
    top = np.concatenate(years)
    floors = np.array([year[-1] if len(year) == 3 else top.min() for year in years])

    def loss(parameters):
        gev = (-parameters[2], *parameters[:2])
        intensities = stats.genextreme.logpdf(top, *gev) - stats.genextreme.logcdf(top, *gev)
        return -intensities.sum() - stats.genextreme.logcdf(floors, *gev).sum()

    assert gev_of(estimator) == pytest.approx(minimum(loss, [130, 33, 0.05]), abs=1e-3)


def test_r_largest_finds_the_level_of_a_list_with_few_peaks_a_year():
    truth = stats.genpareto.isf(-np.log(0.99) / 2, 0.1, 100, 30)
    levels = [fitted(LargestEvents(), floods(seed, rate=2)).return_level(100) for seed in range(200)]
    assert np.median(levels) == pytest.approx(truth, rel=0.08)


@pytest.mark.filterwarnings("ignore:The fit of smev does not agree")
@pytest.mark.parametrize("method", [LargestEvents, SMEV])
def test_a_resample_is_the_fit_to_the_years_that_were_drawn(method):
    wet = rain(10).to_numpy()[: 365 * 20].reshape(20, 365)
    wet = np.where(wet > 25, wet, 0)
    # The year of the smallest event is drawn, so that both fits censor at the same value.
    drawn = np.append(
        np.random.default_rng(0).integers(20, size=19), np.where(wet, wet, np.inf).argmin() // 365
    )
    options = {"separation": 0} | ({"censored": 0} if method is SMEV else {"r": 5})
    whole, again = (fitted(method(**options), pd.Series(y.ravel()), per_year=365) for y in (wet, wet[drawn]))
    counts = np.bincount(drawn, minlength=20).astype(float)
    assert whole._refit(counts[None])[0] == pytest.approx(again.fit_, abs=0.01)


def test_a_sliding_resample_is_the_fit_to_circles_of_two_years():
    years = rain(11).to_numpy()[: 365 * 10].reshape(10, 365)
    drawn = [0, 3, 3, 6, 9]
    circles = [np.tile(np.append(years[year], years[(year + 1) % 10]), 2) for year in drawn]
    maxima = [circle[day : day + 365].max() for circle in circles for day in range(730)]
    estimator = fitted(SlidingMaxima(), pd.Series(years.ravel()), per_year=365)
    location, log_scale, shape, _ = estimator._refit(np.bincount(drawn)[None].astype(float))[0]
    assert [location, np.exp(log_scale), shape] == pytest.approx(evt.fit_gev(maxima), abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_a_record_without_its_years_is_refused(method):
    with pytest.raises(ValueError, match=r"needs a record, not a ndarray\. Use evabench.record"):
        method().fit(rain().to_numpy())
    with pytest.raises(ValueError, match="needs to know the years"):
        fitted(method(), pd.Series(rain().to_numpy()))


@pytest.mark.parametrize("method", METHODS)
def test_the_delaware_has_the_median_of_its_annual_maxima(method, data_file):
    flows = pd.read_csv(data_file("real/usgs_daily_streamflow_cms.csv"), index_col=0, parse_dates=True)
    record = evabench.record(flows["USGS-01463500"], year_start=10)
    lower, upper = method(random_state=0).fit(record).return_level_interval(2)
    first, median, third = record.maxima().quantile([0.25, 0.5, 0.75])
    assert first < lower < median < upper < third


@evabench.testing.parametrize_with_checks(*METHODS)
def test_the_contract(check):
    check()
