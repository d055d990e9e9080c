"""The task `quantile`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import evabench
from evabench import evt
from evabench_tasks.base import INTERVAL_METRICS, TEMPLATES, OneVariable, quantile_cautions
from evabench_tasks.levels import AtLevels


class Quantile(AtLevels, OneVariable):
    """An extreme quantile of one variable.

    An estimator has `fit(y)` and `quantile(level)`, and may have `interval(level, confidence)`. A scenario
    has `quantile(level)`. The level τ is the probability that one value is at most the quantile.

    `[target]` gives τ in one of three ways: as `level`, as `expected_exceedances`, which is n(1 − τ), or as
    `return_period` in years with `per_year`, the number of observations in a year.

    Examples
    --------
    >>> round(Quantile().truth(evabench.scenario("normal"), 0.975, None), 2)
    1.96
    """

    name = method = "quantile"
    metrics = ("relative-rmse", "asymmetric-loss", "relative-bias", *INTERVAL_METRICS, "time")
    interval_method = "interval"
    takes_censored = True
    template = TEMPLATES / "quantile"

    def target_cautions(self, target: Mapping[str, Any], scenario: Any) -> list[str]:
        if "return_period" not in target:
            return []
        try:
            theta = float(scenario.extremal_index())
        except Exception:
            # A scenario need not know its extremal index.
            return []
        if theta >= 1:
            return []
        return [
            f"Its extremes come in clusters (the extremal index is {theta:.2g}), but the truth for return_period is "
            "the quantile of one value. The return level of the annual maximum is lower, so a method that rightly "
            "estimates it, such as a fit to block maxima, looks biased. To compare return levels, use the task "
            "return-level."
        ]

    def cautions(self, estimator: Any, data: tuple[Any, ...], question: Any, estimate: Any) -> list[str]:
        cautions = super().cautions(estimator, data, question, estimate)
        return cautions + quantile_cautions(estimator, data[0], question, estimate)

    def without_cautions(self, block: Any, samples: Any, level: float, estimates: Any) -> Any:
        """For what `fit_block` returned: True for each row of which `cautions` is sure to say nothing."""
        fitted, ordered = block.fitted_parameters(), np.sort(samples)
        if fitted.keys() & {"threshold", "exceedances"}:
            return np.zeros(len(samples), bool)
        columns = estimates, np.median(ordered, axis=1), ordered[:, -1]
        is_near = [
            not evt.estimate_doubt(max(estimate, median), level, samples.shape[1], median, maximum)
            for estimate, median, maximum in zip(*(own.tolist() for own in columns), strict=True)
        ]
        quiet = np.array(is_near) & (estimates >= ordered[:, 0]) & (fitted.get("shape", 0) <= 1)
        for row in np.flatnonzero(ordered[:, -1] == ordered[:, -2]):
            quiet[row] &= not evt.cap_doubt(samples[row])
        return quiet

    def example(self, rng: np.random.Generator) -> evabench.Example:
        return evabench.Example(
            "the 0.9995 quantile of 2,000 Pareto values with shape 0.25",
            (1 + rng.pareto(4, 2000),),
            [0.96, 0.98, 0.99, 0.995, 0.999, 0.9995, 0.9999, 0.99999],
            trend=1,
            easy=0.9995,
            truth=2000**0.25,
            hint="The level is P(Y <= q); check the formula.",
        )

    def events(self, scenario: Any, rng: np.random.Generator) -> Iterator[tuple[str, Any, float]]:
        y, *flags = self.draw(scenario, 400_000, rng)
        # A truth that belongs to one data set, such as that of its next value, is not the quantile of its values.
        # Nor is that of values that were cut off.
        if scenario.truth_varies or np.any(flags):
            return
        for level in (0.9, 0.99, 0.999, 0.9999):
            yield f"above its {level} quantile", np.asarray(y) > scenario.quantile(level), 1 - level
