"""The task `probability`."""

import math
from collections.abc import Iterator, Mapping
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Region, evt
from evabench_tasks.base import INTERVAL_METRICS, TEMPLATES, TailTask, values_problem
from evabench_tasks.levels import AtLevels

_RETURN_LOG = "Return the natural logarithm of the probability, or -inf for zero."


class Probability(AtLevels, TailTask):
    """The probability of a region far in the joint tail of several variables.

    An estimator has `fit(Y)` and `log_probability(region)`, and may have `interval(region, confidence)`. A
    scenario has `log_probability(region)`. All answers are natural logarithms, and an estimate of zero is −∞.

    `[target]` may give a level, as for `quantile`. The region is then where every column is above its own
    quantile at that level. It may give an `event` instead, such as "Y1>6,Y2>6". Without a target, the
    scenario's own regions are used.

    Examples
    --------
    >>> scenario = evabench.scenario("gaussian-copula", dimension=2, rho=0, margins="uniform")
    >>> round(float(np.exp(Probability().truth(scenario, evabench.Region([0.9, 0.9]), None))), 4)
    0.01
    """

    name = "probability"
    method = "log_probability"
    metrics = ("log10-error", "log10-bias", "challenge-score", *INTERVAL_METRICS, "time")
    data = ("Y",)
    target_keys = (*AtLevels.target_keys, "event")
    needs_target = False
    estimand = "joint probability"
    logarithmic, in_data_unit = True, False
    interval_method = "interval"
    template = TEMPLATES / "probability"
    option_parameters: ClassVar[dict[str, str]] = {"margins": "margins"}
    strangers = ("quantile", "regression")

    def questions(self, target: Mapping[str, Any], scenario: Any, n: int) -> list[evabench.Question]:
        levels = self.levels(target, n)
        regions = {label: Region(scenario.marginal_quantiles(level)) for label, level in levels.items()}
        regions |= {event: Region.parse(event, scenario.columns()) for event in target.get("event", [])}
        if not (regions := regions or scenario.regions()):
            raise ValueError("It has no regions of its own. Give [target] a level or an event.")
        return [evabench.Question(label, region, levels.get(label)) for label, region in regions.items()]

    def values_per_row(self, scenario: Any, points: Any) -> int:
        return len(scenario.columns())

    def answer_problem(self, estimate: Any, question: Any, data: tuple[Any, ...]) -> str | None:
        # Minus infinity is an estimate of zero: a poor answer, but an answer.
        if not estimate <= 0:
            return f"log_probability() gave {estimate:g}. {_RETURN_LOG}"
        if estimate == 0 and data and not question.contains(data[0]).any():
            return f"log_probability() gave 0 for a region that holds no row. {_RETURN_LOG}"
        return None

    def explain(self, estimator: Any, question: Any) -> dict[str, Any]:
        of_region = estimator.explain(question) if hasattr(estimator, "explain") else {}
        return super().explain(estimator, question) | of_region

    def example(self, rng: np.random.Generator) -> evabench.Example:
        correlation = np.array([[1, 0.5], [0.5, 1]])
        gumbel, normal = evt.KnownMargins("gumbel"), evt.KnownMargins("normal")
        Y = gumbel.from_exponential(normal.to_exponential(rng.multivariate_normal([0, 0], correlation, 5000)))
        regions = [Region(bounds) for bounds in ([2, 2], [3, 2], [3.5, 3.5], [5, 4], [6, 6], [9, 9])]
        corner = np.full(2, NormalDist().inv_cdf(math.exp(-math.exp(-3.5))))
        return evabench.Example(
            "P(Y1 > 3.5, Y2 > 3.5) from 5,000 rows of a Gaussian copula with Gumbel margins",
            (Y,),
            regions,
            trend=-1,
            easy=regions[2],
            truth=evt.gaussian_rectangle(corner, np.full(2, np.inf), correlation).log_probability,
            factor=10,
            hint="Return the natural logarithm; check the formula.",
        )

    def sample_problem(self, scenario: Any, sample: Any, n: int) -> str | None:
        return values_problem(sample, (n, len(scenario.columns())))

    def events(self, scenario: Any, rng: np.random.Generator) -> Iterator[tuple[str, Any, float]]:
        Y, names = np.asarray(scenario.sample(100_000, rng)), scenario.columns()
        for level in (0.25, 0.75, 0.97):
            bounds = np.asarray(scenario.marginal_quantiles(level))
            for i in (0, -1):
                yield f"above the {level} quantile of {names[i]}", Y[:, i] > bounds[i], 1 - level
            probability = float(np.exp(scenario.log_probability(Region(bounds))))
            yield f"above all {level} quantiles", Region(bounds).contains(Y), probability
        for name, region in scenario.regions().items():
            yield f"in the region {name}", region.contains(Y), float(np.exp(scenario.log_probability(region)))
