import json
import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from sklearn.base import clone

import evabench
from evabench import Region, evt
from evabench_joint.heffernan_tawn import fit_conditional

INF = np.inf
MODELS = ["gaussian-ai", "min-gpd", "clustered", "heffernan-tawn", "min-projection"]
ALL = [*MODELS, "empirical-joint"]
SCENARIO = evabench.scenario("inverted-logistic-copula", alpha=0.5)
Y = SCENARIO.sample(20_000, np.random.default_rng(0))


@cache
def fitted(name, margins="gumbel"):
    return evabench.estimator(name, margins=margins, n_bootstrap=20, random_state=0).fit(Y)


def test_gaussian_ai_on_coputopia(cli, data_file):
    arguments = ["--estimator", "gaussian-ai", "--event", "Y1>6,Y2>6,Y3>6", "--margins", "gumbel"]
    assert "2.14e-05" in cli("fit", data_file("Coputopia.csv"), *arguments).stdout


def test_min_gpd_on_coputopia(cli, data_file):
    arguments = [
        "--estimator",
        "min-gpd",
        "--event",
        "Y1>7,Y2>7,Y3<0.36651292",
        "--margins",
        "gumbel",
        "--json",
    ]
    answer = json.loads(cli("fit", data_file("Coputopia.csv"), *arguments).stdout)
    assert f"{answer['estimate']:.2e}" == "3.81e-05"
    assert [answer["parameters"][key] for key in ("scale", "shape")] == pytest.approx(
        [0.632, 0.0985], abs=5e-4
    )


@pytest.mark.parametrize("margins", ["gumbel", "estimated"])
@pytest.mark.parametrize("name", MODELS)
def test_each_is_within_a_factor_of_four_at_the_edge_of_the_data(name, margins):
    region = Region([6, 5, 6])
    assert fitted(name, margins).log_probability(region) == pytest.approx(
        SCENARIO.log_probability(region), abs=np.log(4)
    )


@pytest.mark.parametrize(
    ("name", "scenario", "region"),
    [
        ("min-projection", "inverted-logistic-copula", Region([12, 8, 10])),
        ("heffernan-tawn", "logistic-copula", Region([14, 13, 13])),
        ("heffernan-tawn", "gaussian-copula", Region([8, 3, -INF], [9, INF, 2])),
        ("min-gpd", "logistic-copula", Region([9, 8, -INF])),
    ],
)
def test_a_method_extrapolates_well_where_its_model_holds(name, scenario, region):
    process = evabench.scenario(scenario)
    model = evabench.estimator(name, margins="gumbel").fit(process.sample(200_000, np.random.default_rng(0)))
    assert model.log_probability(region) == pytest.approx(process.log_probability(region), abs=0.5)


def test_the_conditional_fit_maximises_the_working_likelihood():
    rng = np.random.default_rng(0)
    x = 2 + rng.exponential(size=2000)
    y = 0.6 * x + x**0.3 * rng.normal(0.5, 1, 2000)

    def loss(p):
        return -stats.norm.logpdf(y, p[0] * x + p[2] * x ** p[1], np.exp(p[3]) * x ** p[1]).sum()

    found = fit_conditional(x, y[:, None])
    assert [found.alpha[0], found.beta[0]] == pytest.approx(
        optimize.minimize(loss, [0.5, 0.2, 0, 0]).x[:2], abs=0.011
    )


@pytest.mark.parametrize("name", ALL)
def test_clone_pickle_and_intervals(name):
    model, region = fitted(name), Region([4, 4, 5])
    estimate, (lower, upper) = model.log_probability(region), model.interval(region, 0.9)
    assert lower < estimate < upper
    assert pickle.loads(pickle.dumps(model)).log_probability(region) == estimate
    assert clone(model).fit(Y).interval(region, 0.9) == (lower, upper)


def test_the_bootstrap_of_a_count_is_binomial_and_zero_has_an_upper_bound():
    model = evabench.estimator("empirical-joint", n_bootstrap=1000, random_state=0).fit(Y[:2000])
    share = np.exp(model.log_probability(Region([2, 2, 2])))
    binomial = np.array(stats.binom.interval(0.9, 2000, share)) / 2000
    assert np.exp(model.interval(Region([2, 2, 2]), 0.9)) == pytest.approx(binomial, rel=0.03)
    assert np.exp(model.interval(Region([50, 50, 50]))) == pytest.approx([0, stats.beta.ppf(0.975, 1, 2000)])


@pytest.mark.parametrize("name", ALL)
def test_estimated_margins_make_the_unit_irrelevant(name):
    rescaled = (
        evabench.estimator(name).fit(Y * [1, 1e6, 1e-3] + 7).log_probability(Region([13, 5e6 + 7, 7.006]))
    )
    assert rescaled == pytest.approx(fitted(name, "estimated").log_probability(Region([6, 5, 6])), abs=1e-3)


@pytest.mark.parametrize("name", MODELS)
def test_one_bounded_column_gets_its_margin(name):
    assert fitted(name).log_probability(Region([-INF, 20, -INF])) == pytest.approx(stats.gumbel_r.logsf(20))
    assert fitted(name).log_probability(Region([-INF] * 3)) == 0


@pytest.mark.parametrize("name", ALL)
def test_gaps_and_duplicate_columns_change_nothing_but_warn(name):
    messy = np.vstack([Y, [np.nan, 1, 1]])[:, [0, 1, 2, 1]]
    with pytest.warns(evt.FitWarning) as caught:
        model = evabench.estimator(name, margins="gumbel").fit(messy)
    assert ["have a gap" in str(caught[0].message), "Y4 repeats Y2" in str(caught[1].message)] == [True, True]
    assert model.log_probability(Region([4, 1, 4, 5])) == pytest.approx(
        fitted(name).log_probability(Region([4, 5, 4]))
    )
    assert model.log_probability(Region([4, 5, 4, -INF], [INF, INF, INF, 0])) == -INF


def test_data_that_lacks_the_declared_margins_warns():
    with pytest.warns(evt.FitWarning, match="does not have standard normal margins"):
        evabench.estimator("min-projection", margins="normal").fit(Y)


def test_gaussian_ai_lowers_the_level_for_a_pair_with_no_joint_exceedance():
    Z = np.random.default_rng(0).multivariate_normal([0, 0], [[1, -0.6], [-0.6, 1]], 5000)
    with pytest.warns(evt.FitWarning, match="no joint exceedance"):
        model = evabench.estimator("gaussian-ai", margins="normal").fit(Z)
    assert -0.7 < model.correlation_[0, 1] < -0.3


@pytest.mark.parametrize(
    ("name", "data", "region", "cause"),
    [
        ("min-projection", Y, Region([5, 5, -INF], [INF, INF, 0]), "cannot handle an upper bound"),
        ("clustered", Y, Region([9, 9, -INF], [INF, INF, 0]), 'within="min-gpd"'),
        ("min-gpd", Y, Region([-INF] * 3, [0, 0, 0]), "bounded below and not above"),
        ("min-gpd", Y, Region([5, 5, 8], [INF, INF, 9]), "rows are within the bounds of Y3"),
        ("min-gpd", Y, Region([5, 5]), "each of the 3 columns"),
        ("min-gpd", Y[:30], Region([5, 5, 5]), "Too few exceedances"),
        ("clustered", Y * [1, 0, 1], Region([5, 5, 5]), "Y2 is constant"),
        (
            "gaussian-ai",
            pd.DataFrame({"a": [1.0], "season": ["S1"]}),
            Region([5, 5]),
            "'season' does not hold numbers",
        ),
    ],
)
def test_what_cannot_be_answered_names_its_cause(name, data, region, cause):
    with pytest.raises(ValueError, match=cause):
        evabench.estimator(name).fit(data).log_probability(region)
