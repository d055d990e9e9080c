"""A suite's figures for every choice of the page's filters, as plain data."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from evabench.display.text import printable
from evabench.suites.page import intervals_key
from evabench.suites.standings import Standings
from evabench.summary.answer_sets import Case

#: A contestant's figures in a view. The page gets them as a list in this order, which keeps the file small.
FIGURES = ("score", "lower", "upper", "confirmation", "worst", "passed")


def suite_data(standings: Standings, newcomers: Sequence[str]) -> dict[str, Any]:
    """Names are values and never keys, and the rest refers to them by position."""
    cases, about = list(standings.contest.cases), standings.suite.about
    traits = [(about[case.scenario].kind, case.n, case.target) for case in cases]
    kinds, sizes, targets = (list(dict.fromkeys(column)) for column in zip(*traits, strict=True))
    sizes.sort()
    positions = [(kinds.index(kind), sizes.index(n), targets.index(target)) for kind, n, target in traits]
    choices = _choices(positions)
    selections = list(dict.fromkeys(choices.values()))
    contestants = [_Contestant(standings, name, cases) for name in standings.order]
    frame = standings.frame.set_index("estimator")
    sources = [own.source for own in about.values()]
    options = (kinds, [f"{n:,}" for n in sizes], targets)
    return {
        "name": printable(standings.suite.name),
        "figures": FIGURES,
        "filters": [
            {"title": title, "options": [printable(option) for option in own]}
            for title, own in zip(_filter_titles(standings), options, strict=True)
        ],
        "confidence": next(iter(_target_keys(standings, "confidence")), None),
        "intervals": {"title": standings.coverage_title, "key": intervals_key(standings)},
        "cases": [
            {
                "scenario": printable(case.scenario),
                "options": own,
                "source": sources.index(about[case.scenario].source),
            }
            for case, own in zip(cases, positions, strict=True)
        ],
        "contestants": [
            {
                "name": printable(own.name),
                "role": "baseline" if own.name == standings.baseline else "new" * (own.name in newcomers),
                "seconds": _short(frame.loc[own.name, "seconds"]),
                "time": _short(frame.loc[own.name, "time_ratio"]),
                "coverage": _short(frame.loc[own.name, "coverage"]),
                "failures": int(frame.loc[own.name, "failures"]),
                "ratios": [_short(ratio) for ratio in own.ratios],
            }
            for own in contestants
        ],
        "choices": {key: selections.index(chosen) for key, chosen in choices.items()},
        "views": [[own.figures(list(chosen)) for own in contestants] for chosen in selections],
    }


def _choices(positions: Sequence[Sequence[int]]) -> dict[str, tuple[int, ...]]:
    """The cases of each choice that has any. The key "2,,0" leaves the second filter open."""
    found = defaultdict(list)
    for case, own in enumerate(positions):
        for key in product(*(("", str(position)) for position in own)):
            found[",".join(key)].append(case)
    return {key: tuple(cases) for key, cases in found.items()}


def _target_keys(standings: Standings, key: str) -> list[Any]:
    targets = [(part.model_extra or {}).get("target", {}) for part in standings.suite.keys.part]
    return [target[key] for target in targets if key in target]


def _filter_titles(standings: Standings) -> tuple[str, str, str]:
    if _target_keys(standings, "period"):
        return "Kind of data", "Length of record", "Period"
    return "Kind of data", "Size n", "Target"


class _Contestant:
    def __init__(self, standings: Standings, name: str, cases: Sequence[Case]) -> None:
        self.name, self._standings, self._cases = name, standings, cases
        about = standings.suite.about
        self.ratios = np.array([standings.contest.ratio(name, standings.baseline, [c]).value for c in cases])
        self._confirming = {case for case in cases if about[case.scenario].confirmation}

    def figures(self, chosen: list[int]) -> list[float | None] | None:
        """None if it does not apply to all of these cases: a score on fewer could not be compared."""
        if np.isnan(ratios := self.ratios[chosen]).any():
            return None
        standings, cases = self._standings, {self._cases[case] for case in chosen}
        score = standings.general(self.name, cases.__contains__)
        lower, upper = score.interval()
        found = {
            "score": score.value,
            "lower": lower,
            "upper": upper,
            "confirmation": standings.score(self.name, (cases & self._confirming).__contains__).value,
            "worst": ratios.max(),
            "passed": standings.exceedance_ratio(self.name, cases.__contains__),
        }
        return [_short(found[name]) for name in FIGURES]


def _short(value: float) -> float | None:
    """To the three digits that the page shows. JSON has no word for a figure that is unknown or infinite."""
    return float(f"{value:.3g}") if math.isfinite(value) else None
