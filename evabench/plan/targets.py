"""The questions of a cell, and their true answers."""

from dataclasses import replace
from typing import Any

import numpy as np

from evabench.errors import InputError
from evabench.interfaces import Region, Task
from evabench.levels import return_period_level
from evabench.plan.model import Target
from evabench.study import TargetSpec


def target_problems(spec: TargetSpec, task: Task | None, sizes: list[int]) -> list[str]:
    """What is wrong with the `[target]` table, whatever the scenario."""
    problems = []
    ways = [key for key in ("level", "expected_exceedances", "return_period", "event") if getattr(spec, key)]
    if len(ways) > 1:
        problems.append(f"[target] gives {' and '.join(ways)}. Keep one.")
    if not ways and task != "probability":
        problems.append("[target] needs level, expected_exceedances, or return_period with per_year.")
    if spec.event and task not in (None, "probability"):
        problems.append(f"target.event is for joint probabilities, but these are {task} estimators.")
    if bool(spec.return_period) != (spec.per_year is not None):
        problems.append("[target] needs return_period and per_year (observations a year) together.")
    for key in (*ways, "confidence"):
        if len(set(values := getattr(spec, key))) < len(values):
            problems.append(f"target.{key} repeats a value.")
    for n in sizes or [2**40]:
        try:
            _levels(spec, n)
        except InputError as error:
            problems.append(str(error))
    return list(dict.fromkeys(problems))


def make_targets(spec: TargetSpec, scenario: Any, n: int, test_points: Any) -> list[Target]:
    """The cell's questions, once for each confidence. Raises where the scenario cannot answer one."""
    confidences: list[float | None] = [*spec.confidence] if spec.confidence else [None]
    several = len(spec.confidence) > 1
    return [
        replace(
            target, label=target.label + f", {100 * (confidence or 0):.10g}%" * several, confidence=confidence
        )
        for target in _questions(spec, scenario, n, test_points)
        for confidence in confidences
    ]


def _questions(spec: TargetSpec, scenario: Any, n: int, test_points: Any) -> list[Target]:
    levels = _levels(spec, n)
    if scenario.task == "quantile":
        return [_target(label, level, level, scenario.quantile(level), 1) for label, level in levels.items()]
    if scenario.task == "regression":
        return [
            _target(label, level, level, scenario.quantile(test_points, level), len(test_points))
            for label, level in levels.items()
        ]
    regions = {label: Region(scenario.marginal_quantiles(level)) for label, level in levels.items()}
    regions |= {event: Region.parse(event, scenario.columns()) for event in spec.event}
    if not (regions := regions or scenario.regions()):
        raise InputError("It has no regions of its own. Give [target] a level or an event.")
    return [
        _target(label, levels.get(label), region, scenario.log_probability(region), 1)
        for label, region in regions.items()
    ]


def _levels(spec: TargetSpec, n: int) -> dict[str, float]:
    levels = {repr(level): level for level in spec.level}
    for count in spec.expected_exceedances:
        if not 0 < 1 - count / n < 1:
            raise InputError(f"target.expected_exceedances is {count:g}, which gives no level at n = {n}.")
        levels[f"1 - {count:.12g}/n"] = 1 - count / n
    if spec.per_year is not None:
        levels |= {
            f"{years:.12g}-year": return_period_level(years, spec.per_year) for years in spec.return_period
        }
    return levels


def _target(label: str, level: float | None, question: float | Region, truth: Any, points: int) -> Target:
    truths = np.asarray(truth, dtype=float).ravel()
    if len(truths) != points:
        raise InputError(f"It gives {len(truths)} true values for the target {label}, not {points}.")
    if not np.isfinite(truths).all():
        raise InputError(f"Its true value for the target {label} is not finite.")
    return Target(label, level, question, truths)
