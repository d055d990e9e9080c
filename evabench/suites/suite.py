"""A suite's file: its parts, each of which is a study without estimators."""

import inspect
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from evabench.display.text import shell
from evabench.errors import InputError, suggest
from evabench.interfaces import Metric
from evabench.interfaces.files import file_text
from evabench.interfaces.toml import parse_toml
from evabench.plan import Plan, make_plan
from evabench.plan.paths import anchor_files
from evabench.registry import the_registry
from evabench.registry.bundled import bundled_folder
from evabench.study import Study, as_list

FILE = "suite.toml"


class About(NamedTuple):
    """What a suite says of a scenario, beside the keys of a study."""

    kind: str = "other"
    confirmation: bool = False
    credit: str = ""
    #: Scenarios of one source are not independent. The default is the scenario's data file, or else its label.
    source: str = ""


def study_keys(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's table without what only the suite reads. Its own parameter may be called `source`."""
    entry = the_registry().entries("scenario").get(str(scenario.get("use"))) if "source" in scenario else None
    own = {"source"} & set(inspect.signature(entry.cls).parameters) if entry else set()
    return {key: value for key, value in scenario.items() if key in own or key not in About._fields}


def _about(scenario: dict[str, Any]) -> About:
    given = {key: scenario[key] for key in scenario.keys() - study_keys(scenario).keys()}
    return About(**given)._replace(
        source=str(given.get("source") or scenario.get("file") or scenario["label"])
    )


class Part(BaseModel):
    """`worst` is the score of a failure, and the most that any replication scores, or any site of an archive.

    A part that is not `ranked` only feeds the coverage. In an `optional` part, and in any archive, a case
    without a single answer does not apply to that contestant.
    """

    model_config = ConfigDict(extra="allow")

    name: str
    metric: str | dict[str, Any]
    worst: float | None = None
    ranked: bool = True
    optional: bool = False
    replications: int = Field(Study.model_fields["replications"].default, ge=1)
    scenario: list[dict[str, Any]] = Field(min_length=1)

    @property
    def metric_keys(self) -> dict[str, Any]:
        return {"use": self.metric} if isinstance(self.metric, str) else self.metric

    def built_metric(self) -> Metric:
        parameters = {key: value for key, value in self.metric_keys.items() if key not in ("use", "label")}
        metric: Metric = the_registry().build("metric", name := self.metric_keys["use"], parameters)
        if self.ranked and metric.best != "lowest":
            raise InputError(
                f"A suite ranks by ratios of losses, so lower must be better, but the metric {name} has "
                f'best = "{metric.best}". Use a metric that measures the distance from the best value.'
            )
        return metric

    def sizes(self, scenario: dict[str, Any]) -> list[int]:
        return as_list(scenario.get("n", (self.model_extra or {}).get("n", [])))


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: str
    description: str
    task: str
    seed: int
    baseline: str
    #: The estimator that runs a script which is not Python.
    script_estimator: str
    part: list[Part] = Field(min_length=1)


@dataclass(frozen=True, eq=False)
class Suite:
    folder: Path
    keys: _File
    #: What the user gave to `--suite`.
    argument: str

    def command(self, *options: str, estimator: str | None = None) -> str:
        """The `bench` command for this suite."""
        return shell(["evabench", "bench", *filter(None, [estimator]), "--suite", self.argument, *options])

    @property
    def name(self) -> str:
        return self.keys.name

    @cached_property
    def about(self) -> dict[str, About]:
        """By the scenario's label."""
        return {entry["label"]: _about(entry) for part in self.keys.part for entry in part.scenario}

    def plan(
        self, part: Part, members: list[dict[str, Any]], seed: int, scenarios: list[str] | None = None
    ) -> Plan:
        """The study of these estimators in one part, or in some of its scenarios."""
        entries = [
            study_keys(entry) for entry in part.scenario if scenarios is None or entry["label"] in scenarios
        ]
        entries = anchor_files("scenario", entries, self.folder)
        keys = {
            "name": f"{self.name}-{part.name}",
            "task": self.keys.task,
            "seed": seed,
            "metrics": [part.metric],
            "replications": part.replications,
        }
        return make_plan(
            {**(part.model_extra or {}), **keys, "scenario": entries, "estimator": members}, any_size=True
        )


def cell_name(scenario: str, n: int) -> str:
    return f"{scenario}, n = {n}"


def bundled_suites() -> list[Suite]:
    """The first of each task is that task's default."""
    return [
        _read(path.parent, path.parent.name)
        for path in sorted((bundled_folder() / "suites").glob(f"*/{FILE}"))
    ]


def open_suite(name: str | PathLike[str]) -> Suite:
    """A bundled suite, or the folder of one's own."""
    bundled = {suite.name: suite for suite in bundled_suites()}
    if str(name) in bundled:
        return bundled[str(name)]
    if not Path(name, FILE).is_file():
        raise InputError(
            f"{name} is neither a suite nor a folder with a {FILE}. {suggest(str(name), bundled)}"
        )
    return _read(Path(name).absolute(), str(name))


def _read(folder: Path, argument: str) -> Suite:
    try:
        suite = Suite(folder, _File(**parse_toml(file_text(folder / FILE))), argument)
    except (OSError, ValueError, KeyError, TypeError) as error:
        first = error.errors()[0] if isinstance(error, ValidationError) else None
        reason = (
            f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
            if first
            else f"{type(error).__name__}: {error}"
        )
        raise InputError(f"{folder / FILE} is no valid suite. {reason}") from None
    if problems := _problems(suite.keys.part):
        raise InputError(f"{folder / FILE} is no valid suite. {problems[0]}")
    return suite


def _problems(parts: list[Part]) -> list[str]:
    """Results are stored by label and size, so each scenario needs its own."""
    problems = [] if any(part.ranked for part in parts) else ["At least one part must be ranked."]
    for part in parts:
        if "use" not in part.metric_keys:
            problems.append(f"The metric of the part {part.name} needs `use`.")
        for scenario in part.scenario:
            if not isinstance(label := scenario.get("label"), str):
                problems.append(f"Each scenario of the part {part.name} needs a `label`.")
            elif "grid" in scenario or "cases" in scenario:
                problems.append(
                    f"{label} has a `grid` or `cases`. Write each of its scenarios with its own label."
                )
            elif not part.sizes(scenario):
                problems.append(f"{label} has no size. Give its part some, as in n = [1000, 5000].")
    labels = [str(scenario.get("label")) for part in parts for scenario in part.scenario]
    for kind, names in (("scenarios", labels), ("parts", [part.name for part in parts])):
        problems += [f"{n} {kind} are called {name}." for name, n in Counter(names).items() if n > 1]
    return problems
