"""What spreading ties is worth by itself, for docs/peers.md."""

import numpy as np
import pytest

import evabench


class TiedPOT(evabench.QuantileEstimator):
    """`pot` at the same level. A threshold that is given as a number leaves the ties as they are."""

    name = "pot-tied"

    def fit(self, y):
        self.pot_ = evabench.estimator("pot", threshold=float(np.quantile(y, 0.95))).fit(y)
        return self

    def quantile(self, level):
        return self.pot_.quantile(level)


@pytest.mark.parametrize("suite", ["quantile-1", "quantile-real-1"])
def test_pot_without_spreading_ties(benchmark, figure, suite):
    def bench():
        return evabench.bench(TiedPOT(), suite, jobs=1, progress=False)

    row = benchmark.pedantic(bench, rounds=1).scores.set_index("estimator").loc[TiedPOT.name]
    figure(suite, row[["score", "score_lower", "score_upper", "worst_ratio", "failures"]].to_json())
