"""What the built-in tasks share."""

import copy
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import evt
from evabench_tasks.tails import plausible_tails

TEMPLATES = Path(__file__).parent / "templates"
INTERVAL_METRICS = ("coverage", "width", "interval-score")
FEW_EXCEEDANCES = 15


class TailTask(evabench.Task):
    """Knows the parameter names that estimators of a tail have in common."""

    #: A class that declares one of these tasks has other data, whatever its methods are called.
    strangers: ClassVar[tuple[str, ...]] = ()

    def serves(self, cls: type) -> bool:
        return getattr(cls, "task", None) not in self.strangers and super().serves(cls)

    def mirror(self, parameters: Mapping[str, Any], fitted: bool) -> dict[str, Any]:
        mirrored = dict(parameters)
        for key in ("threshold", "location") if fitted else ("threshold",):
            if isinstance(mirrored.get(key), int | float):
                mirrored[key] = -mirrored[key]
        # In the lower tail, users give a threshold's level from either side.
        if not fitted and isinstance(level := mirrored.get("threshold_level"), float) and level < 0.5:
            mirrored["threshold_level"] = 1 - level
        return mirrored

    def cautions(self, estimator: Any, data: tuple[Any, ...], question: Any, estimate: Any) -> list[str]:
        fitted, cautions = estimator.fitted_parameters(), []
        if isinstance(count := fitted.get("exceedances"), int) and count < FEW_EXCEEDANCES:
            cautions.append(
                f"The fit rests on {count} exceedances, so it is very uncertain. Lower the threshold."
            )
        # An estimator with `doubts_` warns by itself, but lets a shape pass that chance explains.
        shape, has_warned = fitted.get("shape"), getattr(estimator, "doubts_", None)
        if (
            isinstance(shape, int | float | np.floating)
            and not has_warned
            and (doubt := evt.shape_doubt(float(shape)))
        ):
            cautions.append(doubt)
        return cautions


class OneVariable(TailTask):
    """A question about a vector of values."""

    data = ("y",)
    strangers = ("regression", "probability")
    #: Whether the annual maxima of a series can answer for the series.
    same_for_maxima: ClassVar[bool] = True

    def scenario_for(self, scenario: Any) -> Any:
        if isinstance(scenario, evabench.RegressionScenario):
            scenario = scenario.marginal()
        return super().scenario_for(scenario)

    def median(self, scenario: Any) -> float | None:
        # A scenario may know its quantiles in the tail alone.
        with suppress(Exception):
            median = float(scenario.quantile(0.5))
            if scenario.truth_varies:
                # Its forecasts may follow the data while its quantiles do not.
                (other := copy.deepcopy(scenario)).sample(100, np.random.default_rng(1))
                return median if other.quantile(0.5) == median else None
            return median if np.isfinite(median) else None
        return None

    def sample_problem(self, scenario: Any, sample: Any, n: int) -> str | None:
        if self.takes_censored and isinstance(sample, tuple) and len(sample) == 2:
            return values_problem(sample[0], (n,)) or values_problem(sample[1], (n,))
        return values_problem(sample, (n,))

    def lookalikes(self, data: tuple[Any, ...]) -> Mapping[str, Any]:
        return plausible_tails(data[0])

    def for_maxima(self, estimator: Any, given: bool) -> dict[str, Any] | None:
        size = getattr(estimator, "block_size", 0)
        # A block size of the user's own stands. The shortfall of a series is not that of its maxima.
        if (size is not None and not (given and size == 1)) or not (given or self.same_for_maxima):
            return None
        return {"block_size": 1} | getattr(estimator, "annual_parameters", {})

    def threshold(self, estimator: Any, y: Any) -> float | None:
        if isinstance(value := getattr(estimator, "threshold", None), int | float):
            return value
        # Elsewhere `k` may count folds or neighbours, so it sets a threshold only beside `threshold_level`.
        k, level = getattr(estimator, "k", None), getattr(estimator, "threshold_level", None)
        if hasattr(estimator, "threshold_level") and isinstance(k, str):
            return None
        if hasattr(estimator, "threshold_level") and isinstance(k, Mapping):
            with suppress(ValueError):
                k = evt.resolve_k(k, len(y))
        if hasattr(estimator, "threshold_level") and isinstance(k, int | np.integer) and 0 < k < len(y):
            threshold = float(np.partition(y, -k - 1)[-k - 1])
        elif isinstance(level, int | float) and level:
            threshold = float(np.quantile(y, level))
        else:
            return None
        limit = evt.dry_limit(y)
        return (
            threshold if limit is None else max(threshold, float(np.min(y, where=y > limit, initial=np.inf)))
        )


def quantile_cautions(estimator: Any, y: Any, level: float, estimate: Any) -> list[str]:
    """What the estimator has not said of its own quantiles. One with covariates has an estimate for each row."""
    y, threshold = np.asarray(y, dtype=float), estimator.fitted_parameters().get("threshold")
    highest, maximum = float(np.max(estimate)), float(y.max())
    if highest > maximum and "censored" not in estimator.fitted_parameters() and (doubt := evt.cap_doubt(y)):
        return [f"The estimate passes a limit. {doubt}"]
    if hasattr(estimator, "doubts_"):
        return []
    if np.ndim(estimate) == 0 and isinstance(threshold, int | float):
        doubt = evt.estimate_doubt(highest, level, len(y), threshold, maximum)
    elif np.ndim(estimate) == 0 and highest < y.min() and level * len(y) >= 1:
        doubt = "The estimate is below every value of the sample. Check the level, or try another estimator."
    else:
        median = float(np.median(y))
        doubt = evt.estimate_doubt(max(highest, median), level, len(y), median, maximum)
    return [doubt] if doubt else []


def values_problem(sample: Any, shape: tuple[int, ...]) -> str | None:
    """What is wrong with an array that should have this shape and no missing value."""
    if np.shape(sample) != shape:
        return f"The sample has shape {np.shape(sample)} for n = {shape[0]}. It should be {shape}."
    if not np.isfinite(np.asarray(sample, dtype=float)).all():
        return "The sample has a NaN or an infinite value. Only covariates may have missing values."
    return None
