"""The task `expectile`."""

import numpy as np

import evabench
from evabench_tasks.base import INTERVAL_METRICS, TEMPLATES, OneVariable
from evabench_tasks.levels import AtLevels


class Expectile(AtLevels, OneVariable):
    """An extreme expectile of one variable: the e with τ·E(Y − e)₊ = (1 − τ)·E(e − Y)₊ at the level τ.

    An estimator has `fit(y)` and `expectile(level)`, and may have `expectile_interval(level, confidence)`. A
    scenario has `expectile(level)`, which a `QuantileScenario` computes from its quantiles. Both raise
    `ValueError` where the mean is infinite. `[target]` is as for `quantile`.

    Examples
    --------
    >>> round(Expectile().truth(evabench.scenario("normal"), 0.99, None), 3)
    1.717
    """

    name = method = "expectile"
    metrics = ("relative-rmse", "relative-bias", *INTERVAL_METRICS, "time")
    same_for_maxima = False
    template = TEMPLATES / "expectile"

    def example(self, rng: np.random.Generator) -> evabench.Example:
        return evabench.Example(
            "the 0.999 expectile of 50,000 values of Student's t with 4 degrees of freedom",
            (rng.standard_t(4, 50_000),),
            [0.96, 0.98, 0.99, 0.995, 0.999],
            trend=1,
            easy=0.999,
            # For this distribution, the square of the expectile is 1/√(τ(1 − τ)) − 2.
            truth=((0.999 * 0.001) ** -0.5 - 2) ** 0.5,
            # Estimators for heavy tails have a bias here that is as large as the gap to the quantile.
            factor=1.75,
            hint="The answer e solves level·E(Y − e)₊ = (1 − level)·E(e − Y)₊.",
        )
