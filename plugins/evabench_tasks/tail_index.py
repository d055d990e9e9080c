"""The task `tail-index`."""

import numpy as np

import evabench
from evabench_tasks.base import INTERVAL_METRICS, TEMPLATES, OneVariable


class TailIndex(OneVariable):
    """The shape ξ of one variable's upper tail. It is positive for a heavy tail, and negative for a bounded one.

    An estimator has `fit(y)` and `tail_index()`, and may have `tail_index_interval(confidence)`. A scenario has
    `tail_index()`. There is no `[target]`.

    Examples
    --------
    >>> TailIndex().truth(evabench.scenario("student-t", df=4), None, None)
    0.25
    """

    name = "tail-index"
    method = "tail_index"
    metrics = ("rmse", "bias", *INTERVAL_METRICS, "time")
    estimand = "tail index"
    in_data_unit = False
    takes_censored = True
    template = TEMPLATES / "tail-index"

    def example(self, rng: np.random.Generator) -> evabench.Example:
        return evabench.Example(
            "the tail index of 20,000 Pareto values with shape 0.45",
            (np.exp(0.45 * rng.standard_exponential(20_000)),),
            truth=0.45,
            hint="The answer is the shape ξ, not its inverse α.",
        )
