"""Hill's estimator at a hundred values of k: against one value, and beside the package tailestim."""

import itertools

import numpy as np

import evabench
from measuring import seconds
from support import run

KS = list(range(10, 1001, 10))
REPLICATIONS = 1000
FOLDERS = (f"curve-{i}" for i in itertools.count())


def hill_study(n, ks, folder, replications=REPLICATIONS):
    keys = {
        "name": "hill",
        "task": "tail-index",
        "replications": replications,
        "n": n,
        "scenario": [{"use": "frechet", "alpha": 2}],
        "estimator": [{"use": "hill", "grid": {"k": ks}}],
    }
    return run(keys, folder / next(FOLDERS))


def test_a_hundred_values_of_k_in_a_long_sample(benchmark, figure, tmp_path):
    n = 100_000
    one = seconds(hill_study, n, [100], tmp_path, rounds=3)
    benchmark.pedantic(hill_study, (n, KS, tmp_path), rounds=3)
    hundred = benchmark.stats["median"]
    figure(
        f"hill, {REPLICATIONS} replications of n = {n}",
        f"100 values of k {hundred:.2f} s; one {one:.2f} s; {hundred / one:.1f} times",
    )


def test_the_curve_beside_tailestim(benchmark, figure, tmp_path):
    from tailestim import HillEstimator

    n, scenario = 2000, evabench.scenario("frechet", alpha=2)

    def their_curve(y):
        estimator = HillEstimator(bootstrap=False)
        estimator.fit(y)
        return estimator.get_result().xi_arr_[np.array(KS) - 1]

    def their_study():
        rng = np.random.default_rng(0)
        return [their_curve(scenario.sample(n, rng)) for _ in range(REPLICATIONS)]

    y = scenario.sample(n, np.random.default_rng(0))
    gap = np.abs(their_curve(y) - [evabench.estimator("hill", k=k).fit(y).tail_index() for k in KS]).max()
    assert gap < 1e-10
    benchmark.pedantic(hill_study, (n, KS, tmp_path), rounds=3)
    figure(
        f"Hill's curve, {REPLICATIONS} replications of n = {n}",
        f"a study {benchmark.stats['median']:.2f} s; a loop over tailestim, which stores nothing, "
        f"{seconds(their_study, rounds=3):.2f} s; the curves differ by at most {gap:.0e}",
    )
