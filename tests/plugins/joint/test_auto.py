import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evabench
from evabench import Region, evt
from evabench_joint.auto.families import GRID, Elliptical, HuslerReiss, structures
from evabench_joint.auto.rectangles import log_rectangles

INF = np.inf
CHAIN = 0.7 ** np.abs(np.subtract.outer(np.arange(6), np.arange(6)))


def normals(n, size=6):
    return np.random.default_rng(0).multivariate_normal(np.zeros(size), CHAIN[:size, :size], n)


@pytest.mark.parametrize(
    ("lower", "upper"), [([4] * 6, [INF] * 6), ([3, 3, -INF, 1, -INF, 2], [INF, INF, 0, 1.2, INF, INF])]
)
def test_the_quick_integral_agrees_with_minimax_tilting(lower, upper):
    quick = log_rectangles(np.array(lower, float), np.array(upper, float), CHAIN)
    assert quick == pytest.approx(
        evt.gaussian_rectangle(lower, upper, CHAIN, 0.005).log_probability, abs=0.03
    )


@pytest.mark.parametrize("df", [4, 30, INF])
def test_elliptical_probabilities_agree_with_quadrature_over_a_factor(df):
    exact, family = evt.Equicorrelated(0.5, None if df == INF else df), Elliptical(df)
    for lower, upper in np.array([[[9, 7, 8], [INF] * 3], [[7, 2, 0], [INF, 3, 0.7]]]):
        found = family.log_probability(lower, upper, (1 + np.eye(3)) / 2)
        assert found == pytest.approx(exact.log_probability(lower, upper), abs=0.05)
    pair = np.exp(exact.log_probability(np.full(2, np.log(100)), np.full(2, INF)))
    assert np.interp(0.5, GRID, family.chi(0.01)) == pytest.approx(100 * pair, rel=0.005)


def test_a_husler_reiss_pair_has_its_known_chi():
    matrix = np.exp(-np.array([[0, 2], [2, 0]]) / 8)
    found = HuslerReiss().log_probability(np.full(2, 10.0), np.full(2, INF), matrix)
    assert np.exp(found + 10) == pytest.approx(2 * stats.norm.sf(np.sqrt(2) / 2))


def test_each_structure_recovers_its_own_matrix():
    loadings, order = np.array([0.9, 0.8, 0.6, 0.5, 0.3]), [3, 0, 5, 1, 4, 2]
    factor, chain = np.outer(loadings, loadings) + np.diag(1 - loadings**2), CHAIN[np.ix_(order, order)]
    assert structures(factor[None])["factor"][0][0] == pytest.approx(factor, abs=0.005)
    assert structures(chain[None])["markov"][0][0] == pytest.approx(chain)


@pytest.mark.parametrize("region", [Region([3] * 6), Region([3, 3, *[-INF] * 4], [INF] * 5 + [0])])
def test_it_extrapolates_a_gaussian_chain(region):
    truth = evt.gaussian_rectangle(region.lower, region.upper, CHAIN, 0.01).log_probability
    model = evabench.estimator("auto-joint").fit(normals(10_000))
    lower, upper = model.interval(region)
    assert lower < truth < upper < lower + np.log(100)


def test_unit_and_dry_days_hardly_matter():
    Y, corner = normals(2000, 3), np.full(3, 2.8)

    def answer(change):
        return evabench.estimator("auto-joint").fit(change(Y)).log_probability(Region(change(corner)))

    assert answer(lambda y: 1e5 * y + 3) == pytest.approx(answer(lambda y: y), abs=1e-6)
    assert answer(lambda y: np.maximum(y - 0.7, 0)) == pytest.approx(answer(lambda y: y), abs=np.log(2))


def test_independent_columns_are_separate_groups():
    Y = np.column_stack([normals(3000, 2), np.random.default_rng(1).normal(size=3000)])
    model = evabench.estimator("auto-joint", margins="normal").fit(Y)
    assert model.groups_ == [["Y1", "Y2"], ["Y3"]]
    assert model.log_probability(Region([3, 3, 0])) == pytest.approx(
        model.log_probability(Region([3, 3, -INF])) - np.log(2)
    )


@pytest.mark.parametrize("name", ["gaussian-ai", "clustered", "clustered-latent", "auto-joint"])
def test_dependence_that_no_pair_shows_is_reported_as_a_misfit(name):
    Y = np.random.default_rng(0).normal(size=(3000, 3))
    Y[:, 2] = np.abs(Y[:, 2]) * np.sign(Y[:, 0] * Y[:, 1])
    with pytest.warns(evt.FitWarning, match="misfits the joint counts"):
        evabench.estimator(name, margins="normal").fit(Y).log_probability(Region([0.3] * 3))


@pytest.mark.parametrize("name", ["min-gpd", "min-projection", "heffernan-tawn", "auto-joint"])
def test_a_model_that_fits_is_quiet(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error", evt.FitWarning)
        assert evabench.estimator(name).fit(normals(3000, 2)).log_probability(Region([2.5, 2.5])) < -5


@pytest.mark.parametrize(
    ("name", "bound", "words"),
    [
        ("empirical-joint", 9, "is zero"),
        ("heffernan-tawn", 0, "falls back"),
        ("min-projection", 0, "falls back"),
    ],
)
def test_a_zero_and_a_fallback_warn(name, bound, words):
    with pytest.warns(evt.FitWarning, match=words):
        evabench.estimator(name).fit(normals(500, 2)).log_probability(Region([bound, bound]))


@pytest.mark.parametrize("margins", ["estimated", "normal"])
def test_a_lower_tail_has_the_answer_of_the_negated_data(margins):
    Y, high = normals(2000, 2), Region([3.8, 3.5])
    given, negated = (evabench.estimator("auto-joint", margins=margins).fit(own) for own in (Y, -Y))
    low = Region([-INF, -INF], -high.lower)
    assert given.log_probability(low) == pytest.approx(negated.log_probability(high), abs=1e-3)
    lower, upper = given.interval(low)
    assert (lower, upper) == pytest.approx(negated.interval(high), abs=1e-3)
    assert lower < evt.gaussian_rectangle(low.lower, low.upper, CHAIN[:2, :2]).log_probability < upper
    assert given.explain(low)["models"] == negated.explain(high)["models"]


def test_on_counts_one_event_has_one_answer():
    counts = stats.geom(0.6).ppf(stats.norm.cdf(normals(4000, 2)))
    model = evabench.estimator("auto-joint").fit(counts)
    for count in (3, 4, 7):
        regions = [Region([bound, -INF]) for bound in (count, count + 0.5, np.nextafter(count + 1, 0))]
        assert len({model.log_probability(region) for region in regions}) == 1
        lower, upper = model.interval(regions[0])
        assert lower < count * np.log(0.4) < upper


@pytest.mark.parametrize("event", ["a>=2,b>=2", "a>2,b<2", "a>=2.5,b<=2", "2<=a<=2,1<b<4"])
def test_fit_reads_each_sign_as_written(event):
    table = pd.DataFrame(np.random.default_rng(0).poisson(2, (500, 2)), columns=["a", "b"])
    found = evabench.fit(table, "empirical-joint", event=event).estimate
    assert found == pytest.approx(table.eval(event.replace(",", " and ")).mean())


@pytest.mark.parametrize("store", [np.float64, np.float32, lambda tenths: np.round(10 * tenths) * 0.1])
def test_one_event_on_a_grid_has_one_answer_within_the_data_and_beyond(store):
    tenths = normals(1000, 2).round(1)

    def answer(event, sign=1, store=store):
        return evabench.fit(store(sign * tenths), event=event).estimate

    for low, high in ((1.6, 1.7), (4.1, 4.2)):
        exact = answer(f"*>{low}", store=np.float64)
        same = [answer(f"*>{low}"), answer(f"*>={high}"), answer(f"*<-{low}", -1), answer(f"*<=-{high}", -1)]
        assert same == pytest.approx([exact] * 4, rel=0.02)
        assert answer(f"*>{high}") < 0.9 * exact


def test_a_distant_floor_leaves_a_lower_tail_as_it_is():
    free, floored = (evabench.fit(normals(2000, 2), event=event).estimate for event in ("*<-4", "-100<*<-4"))
    assert free / 3 < floored < 3 * free


def test_a_mass_at_the_floor_keeps_its_probability():
    floor = stats.norm.ppf(0.03)
    flows = (normals(3000, 2) - floor).clip(0)
    assert evabench.fit(flows, event="Y1<=0").estimate == pytest.approx(np.mean(flows[:, 0] == 0))
    both = evabench.fit(flows, event="*<=0")
    assert both.lower < stats.multivariate_normal(cov=CHAIN[:2, :2]).cdf([floor, floor]) < both.upper
    with pytest.warns(evt.FitWarning, match="estimate is zero"):
        assert evabench.fit(flows, event="Y1<0").estimate == 0
