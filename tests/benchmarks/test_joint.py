import sys

import pandas as pd
import pytest

import evabench
from measuring import seconds, watch

FIVE_HUNDRED_SITES = """
import numpy as np, evabench
blocks = [{"use": f"{name}-copula", "dimension": 500 // SIZE} for name in ["gaussian", "logistic"] * SIZE][:SIZE]
Y = evabench.scenario("blocks", blocks=blocks).sample(10_000, np.random.default_rng(0))
model = evabench.estimator("clustered").fit(Y)
assert len(model.clusters_) == SIZE
assert model.log_probability(evabench.Region([5.7, 3.2] * 250)) >= model.log_probability(evabench.Region([5.7] * 500))
"""


@pytest.mark.filterwarnings("ignore::evabench.evt.FitWarning")
@pytest.mark.parametrize("margins", ["gumbel", "estimated"])
def test_a_utopula_fit_and_both_answers(benchmark, figure, data_file, margins):
    Y = pd.concat([pd.read_csv(data_file(f"UtopulaU{i}.csv")) for i in (1, 2)], axis=1).to_numpy()
    regions = evabench.scenario("utopula").regions().values()

    def answer():
        model = evabench.estimator("clustered", margins=margins).fit(Y)
        return [model.log_probability(region) for region in regions]

    benchmark.pedantic(answer, rounds=5, warmup_rounds=1)
    baseline = seconds(pd.DataFrame(Y).corr, "spearman", rounds=3)
    figure(
        f"Utopula, {margins} margins",
        f"{benchmark.stats['median']:.2f} s; pandas' rank correlations {baseline:.2f} s",
    )


@pytest.mark.parametrize("clusters", [1, 50])
def test_500_sites(benchmark, figure, clusters):
    taken, memory = benchmark.pedantic(
        watch, ([sys.executable, "-c", FIVE_HUNDRED_SITES.replace("SIZE", str(clusters))],)
    )
    figure(
        f"500 sites × 10,000 rows in {clusters} clusters",
        f"{taken:.1f} s and {memory:.0f} MB, as a whole process",
    )
