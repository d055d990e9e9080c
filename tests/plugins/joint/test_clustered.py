import json
import warnings
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import evabench
from evabench import Region, evt

TRUE_CLUSTERS = [
    ({1, 2, 5, 7, 9, 17, 20, 31, 46}, 0, 0),
    ({3, 10, 15, 18, 22, 29, 45, 47}, 16, 13),
    ({4, 14, 19, 28, 30, 38, 43, 44}, 15, 11),
    ({6, 11, 12, 13, 16, 23, 24, 27, 35, 36, 37, 39}, 0, 0),
    ({8, 21, 25, 26, 32, 33, 34, 40, 41, 42, 48, 49, 50}, 0, 0),
]
BLOCKS = evabench.scenario(
    "blocks",
    blocks=[
        {"use": "logistic-copula", "dimension": 3},
        {"use": "gaussian-copula", "dimension": 1},
        {"use": "inverted-logistic-copula", "dimension": 5, "alpha": 0.7},
    ],
)
Y = BLOCKS.sample(5000, np.random.default_rng(0))


def clustered(data, **parameters):
    return evabench.estimator("clustered", margins="gumbel", **parameters).fit(data)


@cache
def on_blocks():
    return clustered(Y)


def test_the_utopula_files(cli, data_file):
    files = [data_file("UtopulaU1.csv"), data_file("UtopulaU2.csv")]
    estimates = []
    for case, (second, truth) in enumerate([(3.198534, 8.4e-23), (5.702113, 5.4e-25)], start=1):
        event = f"UtopulaU1.*>5.702113,UtopulaU2.*>{second}"
        done = cli(
            "fit", *files, "--estimator", "clustered", "--event", event, "--margins", "gumbel", "--json"
        )
        answer = json.loads(done.stdout)
        sites = [
            {int(name[11:]) + 25 * ("U2" in name) for name in names}
            for names in answer["parameters"]["clusters"]
        ]
        assert sites == [cluster[0] for cluster in TRUE_CLUSTERS]
        assert answer["parameters"]["counts"] == [cluster[case] for cluster in TRUE_CLUSTERS]
        assert abs(np.log10(answer["estimate"] / truth)) < 3
        assert "not independent" in done.stderr
        estimates.append(answer["estimate"])
    assert estimates[0] >= estimates[1] > 0


def test_a_cluster_may_be_one_site_and_there_may_be_one_cluster():
    assert [len(names) for names in on_blocks().clusters_] == [3, 1, 5]
    assert len(clustered(Y[:, 4:]).clusters_) == 1
    assert len(clustered(np.random.default_rng(0).gumbel(size=(2000, 30))).clusters_) == 30
    assert clustered(Y[:, :1]).log_probability(Region([3])) == pytest.approx(stats.gumbel_r.logsf(3))


def test_weakly_dependent_clusters_are_found_in_small_samples():
    rng = np.random.default_rng(1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", evt.FitWarning)
        found = [[len(names) for names in clustered(BLOCKS.sample(2000, rng)).clusters_] for _ in range(40)]
    assert found.count([3, 1, 5]) >= 39


def test_the_answer_is_the_product_of_the_parts_that_it_shows():
    region = Region([3, 3, 3, 9, 8, 8, 8, 5, 5])
    parts = on_blocks().explain(region)
    assert parts["methods"] == ["count", "margin", "gpd × chi"]
    assert parts["probabilities"][:2] == pytest.approx(
        [np.mean(Y[:, :3].min(axis=1) > 3), stats.gumbel_r.sf(9)]
    )
    assert np.log(parts["probabilities"]).sum() == pytest.approx(on_blocks().log_probability(region))


def test_equal_bounds_give_the_mean_over_thresholds_of_scipys_fits():
    minimum = np.sort(-stats.gumbel_r.logsf(Y[:, 4:].min(axis=1)))
    estimates = []
    for count in range(50, 501, 50):
        threshold, excesses = minimum[-count - 1], minimum[-count:] - minimum[-count - 1]
        shape, _, scale = stats.genpareto.fit(excesses, floc=0)
        law = stats.genpareto(shape, scale=scale) if shape > 0 else stats.expon(scale=excesses.mean())
        estimates.append(count / len(Y) * law.sf(-stats.gumbel_r.logsf(4) - threshold))
    assert np.exp(clustered(Y[:, 4:]).log_probability(Region([4] * 5))) == pytest.approx(
        np.mean(estimates), rel=0.01
    )


BOUND = st.sampled_from([-np.inf, 0.0, 3.2, 5.7]) | st.floats(-1, 12)


@settings(max_examples=150)
@given(st.lists(st.tuples(BOUND, BOUND), min_size=9, max_size=9))
def test_the_answer_is_positive_and_never_grows_as_the_region_shrinks(pairs):
    larger, smaller = (on_blocks().log_probability(Region(bounds)) for bounds in np.sort(pairs).T)
    assert -np.inf < smaller <= larger + 1e-9


def test_another_estimator_serves_inside_the_clusters():
    def alone(columns):
        model = evabench.estimator("min-projection", margins="gumbel").fit(Y[:, columns])
        return model.log_probability(Region([7] * len(columns)))

    product = alone([0, 1, 2]) + alone([3]) + alone([4, 5, 6, 7, 8])
    assert clustered(Y, within="min-projection").log_probability(Region([7] * 9)) == pytest.approx(product)


def test_the_check_of_independence_warns_of_both_kinds_of_dependence():
    with pytest.warns(evt.FitWarning, match="exceedances are correlated"):
        clustered(evabench.scenario("gaussian-copula").sample(5000, np.random.default_rng(0)), n_clusters=3)
    with pytest.warns(evt.FitWarning, match="strengths of dependence are correlated"):
        clustered(evabench.scenario("utopula").sample(5000, np.random.default_rng(0)))


def test_the_check_of_independence_keeps_its_level():
    rng = np.random.default_rng(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", evt.FitWarning)
        p_values = [clustered(BLOCKS.sample(2000, rng)).independence_.p_value for _ in range(200)]
    assert stats.binomtest(int(np.sum(np.less(p_values, 0.1))), 200, 0.1).pvalue > 0.01


def test_pairs_are_grouped_by_the_strength_of_their_dependence():
    assert on_blocks().pair_clusters()[0, 1] > on_blocks().pair_clusters()[0, 5]
    labels = on_blocks().pair_clusters(3)
    assert [labels[0, 5], labels[3, 4], labels[4, 5], labels[0, 1], labels[0, 0]] == [0, 0, 1, 2, -1]
