"""What decides the losses of each cell of a suite, so that results of another design are never ranked.

A design is read from the suite's file alone, since `leaderboard` needs no data.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from evabench.display.plain import to_plain
from evabench.plan.fingerprint import Fingerprinter
from evabench.registry import the_registry
from evabench.registry.entries import Kind
from evabench.suites.suite import Part, Suite, cell_name, study_keys

#: A digest for each thing that matters, by the words that name it in a message.
Design = dict[str, str]


def designs(suite: Suite) -> dict[str, Design]:
    """By the cell's name."""
    return {
        cell_name(scenario["label"], n): _design(suite, part, scenario)
        for part in suite.keys.part
        for scenario in part.scenario
        for n in part.sizes(scenario)
    }


def changes(stored: Design, now: Design) -> list[str]:
    """A data file or a plugin that is absent now cannot be compared, and cannot be run either."""
    return [key for key, digest in now.items() if stored.get(key) != digest]


def _design(suite: Suite, part: Part, scenario: Mapping[str, Any]) -> Design:
    settings = {key: value for key, value in (part.model_extra or {}).items() if key != "n"}
    # A mean's scores hold for any number of replications. A median's depend on one another, and an
    # archive's years are stored for all replications at once.
    if (metric := part.built_metric()).centre != "mean" or metric.against == "unseen":
        settings["replications"] = part.replications
    parameters = {key: value for key, value in study_keys(scenario).items() if key not in ("label", "n")}
    design = {
        "task": suite.keys.task,
        "seed": suite.keys.seed,
        "metric": part.metric_keys,
        "worst loss": part.worst,
        "target": settings.pop("target", {}),
        "part's settings": settings,
        "scenario": parameters,
        **_own_code("metric", part.metric_keys["use"]),
        **_own_code("scenario", scenario.get("use")),
        **_own_code("task", suite.keys.task),
    }
    return {key: _digest(value) for key, value in design.items()} | dict(_files(suite.folder, parameters))


def _own_code(kind: Kind, name: Any) -> dict[str, str]:
    """That of a plugin file or a notebook. Installed code is covered by the samples' checksums and the versions."""
    registry = the_registry()
    entry = registry.entries(kind).get(str(name))
    if entry is None or not registry.is_loose(entry.cls.__module__):
        return {}
    return {f"{kind}'s code": Fingerprinter(registry)(entry.cls)}


def _files(folder: Path, value: Any) -> Iterator[tuple[str, str]]:
    """Every parameter that names a file, at any depth."""
    if isinstance(value, Mapping | list):
        items = [item for key, item in value.items() if key != "use"] if isinstance(value, Mapping) else value
        for item in items:
            yield from _files(folder, item)
    elif isinstance(value, str) and Path(value).suffix and (path := folder / value).is_file():
        # Git on Windows changes the ends of lines.
        yield f"file {value}", hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:8]


def _digest(value: Any) -> str:
    # 4.0 and 4 say the same.
    plain = json.loads(json.dumps(to_plain(value)), parse_float=lambda text: _whole(float(text)))
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:8]


def _whole(number: float) -> float:
    return int(number) if number.is_integer() else number
