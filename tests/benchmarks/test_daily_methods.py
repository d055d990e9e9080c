"""The time of the estimators that look inside a year."""

import numpy as np
import pandas as pd
import pytest

import evabench
from measuring import seconds


@pytest.mark.parametrize("name", ["gev-sliding", "r-largest", "smev"])
def test_a_fit_with_its_interval(benchmark, figure, name):
    days, rng = pd.date_range("1991", "2020-12-31"), np.random.default_rng(0)
    rain = np.where(rng.random(len(days)) < 0.3, 6 * rng.weibull(0.8, len(days)), 0)
    record = evabench.record(pd.Series(rain, days))

    def answer(name):
        return evabench.estimator(name).fit(record).return_level_interval(100)

    benchmark.pedantic(answer, (name,), rounds=21, warmup_rounds=1)
    baseline = seconds(answer, "annual-maxima", rounds=21)
    figure(
        f"{name}, 30 years of days",
        f"{benchmark.stats['median'] * 1e3:.1f} ms; annual-maxima {baseline * 1e3:.1f} ms",
    )


@pytest.mark.parametrize("kind", ["days", "maxima"])
def test_the_default_with_its_interval(benchmark, figure, kind):
    record = evabench.scenario("flashy-river").sample(50, np.random.default_rng(0))
    record = record if kind == "days" else record.as_maxima()

    def answer(name):
        model = evabench.estimator(name).fit(record)
        return model.return_level(100), model.return_level_interval(100)

    benchmark.pedantic(answer, ("auto-return-level",), rounds=21, warmup_rounds=1)
    baseline = seconds(answer, "annual-maxima", rounds=21)
    figure(
        f"auto-return-level, 50 years of {kind}",
        f"{benchmark.stats['median'] * 1e3:.1f} ms; annual-maxima {baseline * 1e3:.1f} ms",
    )
