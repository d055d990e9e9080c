"""The task `expected-shortfall`."""

import numpy as np

import evabench
from evabench_tasks.base import INTERVAL_METRICS, TEMPLATES, OneVariable
from evabench_tasks.levels import AtLevels


class ExpectedShortfall(AtLevels, OneVariable):
    """The mean of one variable above its quantile at a level.

    An estimator has `fit(y)` and `expected_shortfall(level)`, and may have
    `expected_shortfall_interval(level, confidence)`. A scenario has `expected_shortfall(level)`. Both raise
    `ValueError` where the shortfall is infinite. `[target]` is as for `quantile`.

    Examples
    --------
    >>> round(ExpectedShortfall().truth(evabench.scenario("normal"), 0.975, None), 3)
    2.338
    """

    name = "expected-shortfall"
    method = "expected_shortfall"
    metrics = ("relative-rmse", "relative-bias", *INTERVAL_METRICS, "time")
    estimand = "expected shortfall"
    same_for_maxima = False
    takes_censored = True
    template = TEMPLATES / "expected-shortfall"

    def example(self, rng: np.random.Generator) -> evabench.Example:
        return evabench.Example(
            "the 0.99 expected shortfall of 20,000 Pareto values with shape 0.25",
            (1 + rng.pareto(4, 20_000),),
            [0.96, 0.98, 0.99, 0.995, 0.999],
            trend=1,
            easy=0.99,
            truth=100**0.25 / 0.75,
            # The quantile itself is off by a factor of 4/3.
            factor=1.25,
            hint="The answer is the mean above the quantile, not the quantile or the mean excess.",
        )
