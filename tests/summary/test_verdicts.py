"""Wild, zero and missing losses: the verdict, the ranking and the table must hold, and agree."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import evabench
from evabench.summary.randomisation import p_value
from simulated import LOSSES, Given, contest, declares_a_winner, standings
from support import run, study


class Median(Given):
    centre = "median"


def test_the_p_value_is_that_of_scipys_permutation_test():
    rng = np.random.default_rng(0)
    for size in (10, 14, 14, 14):
        gaps = rng.pareto(1.2, size) - 0.4 * rng.pareto(1.2, size)
        exact = stats.permutation_test(
            (gaps,), np.sum, permutation_type="samples", alternative="greater", n_resamples=np.inf
        )
        assert p_value(gaps, 0.025) == pytest.approx(exact.pvalue, rel=0.1 if size > 10 else 1e-9)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("cases", [1, 4])
def test_a_false_winner_is_rare(loss, cases):
    rng = np.random.default_rng(0)
    studies = (
        contest(*(dict(enumerate(LOSSES[loss](rng, (2, 30)))) for _ in range(cases))) for _ in range(200)
    )
    assert (
        stats.binomtest(sum(map(declares_a_winner, studies)), 200, 0.07, alternative="greater").pvalue > 0.05
    )


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("cases", [1, 6])
def test_one_absurd_sample_in_thirty_is_not_bold(loss, cases):
    rng = np.random.default_rng(1)
    for _ in range(10):
        losses = LOSSES[loss](rng, (cases, 2, 30))
        losses[0, 1, 0] = 1e6
        found = contest(*({"steady": steady, "absurd": absurd} for steady, absurd in losses))
        assert [s.best for s in next(iter(found.cases.values())).values()] == [True, False]
        assert [place.estimator for place in found.places if place.best] in ([], ["steady"])


def test_many_times_the_best_is_no_tie_and_a_tiny_sure_gap_is_one():
    base = np.random.default_rng(0).uniform(1, 2, 30)
    spike = base[::-1] + np.eye(30)[0] * 270
    found = standings({"best": base, "same": 1.0001 * base, "spike": spike, "worse": 1.05 * base})
    assert [(s.outcome, s.best) for s in found.values()] == [
        ("leader", True), ("equal", True), ("wild", False), ("worse", False)
    ]  # fmt: skip


def test_zero_losses_win_their_cases():
    noise = np.random.default_rng(0).uniform(0.9, 1.1, (5, 30))
    won = [{"weissman": own, "pot": np.zeros(30)} for own in noise[:3]]
    places = contest(*won, {"weissman": noise[3], "pot": 2 * noise[4]}).places
    assert [(place.estimator, place.best, place.ratio.cases) for place in places] == [
        ("pot", True, 4), ("weissman", False, 4)
    ]  # fmt: skip


def test_a_median_has_its_error_and_ignores_an_absurd_sample():
    rng = np.random.default_rng(0)
    items = [standings({"a": rng.lognormal(size=200)}, metric=Median())["a"].scored for _ in range(300)]
    assert np.mean([item.mcse for item in items]) == pytest.approx(np.std([i.value for i in items]), rel=0.12)
    low = np.append(rng.uniform(1, 2, 59), 1e9)
    found = standings({"low": low, "high": rng.uniform(1.6, 2.6, 60)}, metric=Median())
    assert (found["low"].scored.value, found["low"].best, found["high"].best) == (np.median(low), True, False)


def test_a_clear_loser_among_many_variants_is_called_a_loser():
    rng = np.random.default_rng(0)
    variants = {k: 0.002 * rng.chisquare(1, 20) for k in range(248)}
    losers = {"far": 0.009 * rng.exponential(size=20), "near": 0.004 * rng.gamma(4, 1 / 4, 20)}
    found = standings(variants | losers)
    assert [found[name].outcome for name in losers] == ["worse", "worse"]


@pytest.mark.parametrize("loss", ["zero-inflated", "Pareto 1.2"])
@pytest.mark.parametrize("estimators", [3, 10])
def test_a_false_winner_among_several_is_rare(loss, estimators):
    rng = np.random.default_rng(0)
    studies = (standings(dict(enumerate(LOSSES[loss](rng, (estimators, 20))))) for _ in range(100))
    assert sum(sum(s.best for s in found.values()) == 1 for found in studies) <= 7


class Dealt(evabench.QuantileEstimator):
    """Its error is zero, ordinary, wild or a failure, as its habit and its data decide."""

    name = "dealt"

    def __init__(self, habit=0):
        self.habit = habit

    def fit(self, y):
        rng = np.random.default_rng([self.habit, int(abs(y[0]) * 1e9)])
        kinds = [0.0, rng.normal(), 1 + rng.random(), rng.pareto(0.7), rng.normal() * (rng.random() < 0.1)]
        self.error_ = (
            np.nan if self.habit % 7 == 6 and rng.random() < 0.2 else kinds[(self.habit + len(y)) % 5]
        )
        return self

    def quantile(self, level):
        return self.error_


@pytest.fixture(scope="module")
def dealt():
    keys = study(
        estimator=[{"use": Dealt, "grid": {"habit": list(range(8))}}], n=[10, 11, 12], replications=25
    )
    return run(keys | {"target": {"level": 0.5}, "metrics": ["mae"]})


@settings(max_examples=60)
@given(
    st.sets(st.integers(0, 7), min_size=2),
    st.sets(st.sampled_from([10, 11, 12]), min_size=1),
    st.sampled_from(["mae", "rmse", "bias", "median-absolute-error", "median-bias"]),
)
def test_the_verdict_the_ranking_and_the_table_agree(dealt, habits, sizes, metric):
    from evabench.report.verdict import verdict
    from evabench.results import content_of

    content, names = content_of(dealt, metric), [f"dealt(habit={habit})" for habit in sorted(habits)]
    content.answer_sets = [a for a in content.answer_sets if a.estimator in names and a.case.n in sizes]
    content.manifest = content.manifest.model_copy(update={"baseline": names[0]})
    found, said = content.contests[metric], verdict(content, metric)[0]
    first, bold = found.places[0], {place.estimator for place in found.places if place.best}
    assert f"{first.estimator} has the" in said.split(". ")[0]
    assert first.best or "too wild" in said
    assert ("significantly better than every rival" in said) == (
        {place.outcome for place in found.places} - {"unranked"} == {"leader", "worse"}
    )
    if len(sizes) == 1:
        assert bold == {name for own in found.cases.values() for name, s in own.items() if s.best}
    if found.metric.best == "lowest":
        assert {place.ratio.cases for place in found.places} == {len(sizes)}
        for own in found.cases.values():
            for a, b in itertools.permutations([s for s in own.values() if not s.marked], 2):
                assert not (a.best and a.scored.value > 5 * b.scored.value)
