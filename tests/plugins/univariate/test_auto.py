"""`auto` against truths that it cannot see, and its invariances."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import evabench
from evabench.errors import EvabenchWarning

LEVELS = 1 - np.geomspace(0.6, 1e-7, 80)


def auto(y, **parameters):
    return evabench.estimator("auto", **parameters).fit(y)


@given(
    st.integers(0, 1000),
    st.integers(15, 3000),
    st.floats(-0.9, 0.7),
    st.floats(1e-6, 1e9),
    st.floats(-50, 50),
)
@pytest.mark.filterwarnings("ignore::evabench.evt.FitWarning")
def test_quantiles_rise_within_their_intervals_in_any_unit(seed, n, shape, unit, origin):
    y = stats.genpareto(shape).rvs(n, random_state=seed)
    fitted, moved = auto(y), auto(unit * (y + origin))
    estimates = np.array([fitted.quantile(level) for level in LEVELS])
    assert (np.diff(estimates) >= -1e-12).all()
    lower, upper = np.transpose([fitted.interval(level) for level in LEVELS[::8]])
    assert ((lower <= estimates[::8]) & (estimates[::8] <= upper)).all()
    assert moved.quantile(0.999) / unit - origin == pytest.approx(fitted.quantile(0.999), rel=1e-6)


@pytest.mark.parametrize(
    "law", [stats.gumbel_r(), stats.t(3), stats.pareto(1), stats.beta(2, 3)], ids=lambda law: law.dist.name
)
@pytest.mark.filterwarnings("ignore::evabench.evt.FitWarning")
def test_it_covers_and_is_not_much_worse_than_pot(law):
    rng, truth, rows = np.random.default_rng(0), law.ppf(0.9998), []
    for _ in range(150):
        y = law.rvs(2000, random_state=rng)
        rows.append(
            [
                (fitted := auto(y)).quantile(0.9998),
                evabench.estimator("pot").fit(y).quantile(0.9998),
                *fitted.interval(0.9998),
            ]
        )
    rows = np.array(rows)
    errors = np.abs(np.log((rows[:, :2] - law.median()) / (truth - law.median()))).mean(axis=0)
    assert errors[0] < 1.5 * errors[1]
    assert np.mean((rows[:, 2] < truth) & (truth < rows[:, 3])) > 0.88


def test_dry_days_traces_and_rounding_move_it_little():
    rng = np.random.default_rng(0)
    rain = rng.gamma(0.8, 8, 6000) * (rng.random(6000) < 0.2)
    exact = auto(rain).quantile(0.9999)
    assert auto(np.where(rain > 0, rain, 1e-16 * (rng.random(6000) < 0.5))).quantile(0.9999) == pytest.approx(
        exact
    )
    assert auto(rain.round()).quantile(0.9999) == pytest.approx(exact, rel=0.05)


def test_the_shortfall_the_index_and_a_loss_follow_from_the_posterior():
    y = stats.genpareto(0.3).rvs(20_000, random_state=0)
    fitted = auto(y)
    depths = np.linspace(0, 13, 400)
    mean = integrate.simpson([fitted.quantile(1 - 0.01 * np.exp(-s)) * np.exp(-s) for s in depths], x=depths)
    assert fitted.expected_shortfall(0.99) == pytest.approx(mean, rel=0.002)
    assert np.prod(np.subtract(fitted.tail_index_interval(), 0.3)) < 0
    cautious = auto(y, loss={"under": 0.9, "over": 0.1, "band": 0}).quantile(0.9999)
    assert cautious == pytest.approx(fitted.interval(0.9999, 0.8)[1], rel=0.01)


def test_fit_uses_it_with_an_interval_unless_told_otherwise():
    y = np.random.default_rng(0).gumbel(size=500)
    fitted = evabench.fit(y, level=0.999)
    assert (fitted.estimator, fitted.lower, fitted.upper) == ("auto", *auto(y).interval(0.999))
    with pytest.raises(evabench.InputError, match="Too few"):
        evabench.fit(np.append(np.zeros(100), [1, 2, 3]), level=0.999)


def test_a_cap_is_the_answer_above_its_level_and_the_data_answers_below():
    y = np.random.default_rng(0).exponential(size=2000).clip(max=4).round(1)
    with pytest.warns(evabench.evt.FitWarning, match="has a cap"):
        model = auto(y)
    assert (model.quantile(0.9999), *model.interval(0.9999)) == (4, 4, 4)
    assert model.expected_shortfall(0.999) == pytest.approx(4)
    lower, upper = model.interval(0.95)
    assert lower < -np.log(0.05) < upper < 4


def test_fit_says_when_another_estimator_passes_a_cap():
    y = np.random.default_rng(0).exponential(size=2000).clip(max=5)
    with pytest.warns(EvabenchWarning, match="passes a limit"):
        evabench.fit(y, "weissman", level=0.9999)


def test_the_lower_tail_of_rain_is_zero():
    rain = np.random.default_rng(0).normal(size=1000).clip(0)
    with pytest.warns(evabench.evt.FitWarning, match="has a cap"):
        assert str(evabench.fit(rain, level=0.001, lower_tail=True).estimate) == "0.0"


@pytest.mark.parametrize("law", [stats.norm(scale=3), stats.gumbel_r(), stats.poisson(2), stats.geom(0.6)])
def test_rounding_alone_is_rarely_taken_for_a_cap(law):
    samples = law.rvs(size=(300, 2000), random_state=0).round()
    assert np.mean([evabench.evt.cap_doubt(y) is not None for y in samples]) <= 0.01


def test_one_long_spell_is_no_cap():
    daily = np.random.default_rng(0).gumbel(size=500)
    assert auto(daily.repeat(8)).quantile(0.99999) > daily.max()


def test_compare_does_not_hold_a_cap_against_auto():
    y = np.random.default_rng(0).exponential(size=500).clip(max=3)
    found = evabench.compare(
        y, level=0.9999, estimators=["auto", "pot"], replications=2, jobs=1, progress=False
    )
    assert found.fits["auto"].estimate == 3
    assert "cannot go beyond" not in found.notes["auto"]
