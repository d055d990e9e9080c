"""The description of a stored study: enough to summarise its rows with none of its plugins at hand."""

import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel

from evabench.display.plain import to_plain
from evabench.errors import StoreError
from evabench.interfaces import Task
from evabench.plan import Member, Plan
from evabench.plan.published import Published
from evabench.registry import the_registry
from evabench.registry.packages import library_versions
from evabench.store.layout import FORMAT, MANIFEST
from evabench.study import Study


class DamagedManifest(StoreError):
    """The manifest is there, but cannot be understood."""


class MemberRecord(BaseModel):
    label: str
    use: str
    parameters: dict[str, Any]


class TargetRecord(BaseModel):
    label: str
    level: float | None
    confidence: float | None


class UnseenRecord(BaseModel):
    paired: bool
    note: str


class SeriesRecord(BaseModel):
    key: str
    scenario: str
    n: int
    estimator: str
    targets: list[TargetRecord]
    points: int
    stream: str
    digests: dict[str, str]
    median: float | tuple[float, ...] | None = None
    #: Of an answer that is a vector or a matrix. Its entries are the points, row by row.
    shape: tuple[int, ...] = ()
    #: For an archive. Its replications differ in their number of points.
    unseen: UnseenRecord | None = None


class TaskRecord(BaseModel):
    """What a report needs of a task, whose plugin may not be at hand."""

    estimand: str
    metrics: list[str]
    logarithmic: bool
    in_data_unit: bool


class RunRecord(BaseModel):
    started: str
    versions: dict[str, str]
    #: Each different set of versions among the workers of a cluster.
    workers: list[dict[str, str]] = []


class Manifest(BaseModel):
    format: int
    name: str
    description: str
    task: str
    #: None in the oldest folders, whose tasks are built in.
    about_task: TaskRecord | None = None
    seed: int
    replications: int
    confidence: list[float]
    baseline: str
    scenarios: list[MemberRecord]
    estimators: list[MemberRecord]
    metrics: list[MemberRecord]
    series: list[SeriesRecord]
    #: The study as TOML, and whether that text alone can run it: it cannot hold Python objects.
    study: str
    portable: bool
    #: The command's name for the study, if it is a bundled one with nothing changed.
    bundled: str | None
    #: Plugin files, and whether the study uses a class that no command can load, such as a notebook's.
    plugins: list[str]
    registered: bool
    runs: list[RunRecord]
    published: list[Published] = []
    cautions: list[str] = []


def describe_plan(plan: Plan, runs: list[RunRecord]) -> Manifest:
    """The manifest of a plan."""
    study = plan.study
    text, portable = _study_text(study)
    return Manifest(
        format=FORMAT,
        name=study.name,
        description=study.description,
        task=plan.task.name,
        about_task=TaskRecord(**{key: getattr(plan.task, key) for key in TaskRecord.model_fields}),
        seed=study.seed,
        replications=study.replications,
        confidence=study.target.confidence,
        baseline=plan.baseline,
        cautions=plan.cautions,
        scenarios=[_record(member) for member in dict.fromkeys(cell.scenario for cell in plan.cells)],
        estimators=[_record(member) for member in plan.estimators],
        metrics=[_record(member) for member in plan.metrics],
        series=[
            SeriesRecord(
                key=series.key,
                scenario=series.cell.scenario.label,
                n=series.cell.n,
                estimator=series.estimator.label,
                targets=[
                    TargetRecord(label=t.label, level=t.level, confidence=t.confidence)
                    for t in series.cell.targets
                ],
                points=len(series.cell.targets[0].truth),
                shape=series.cell.targets[0].shape,
                stream=series.cell.stream,
                digests=series.digests,
                median=series.cell.median,
                unseen=(own := series.cell.unseen) and UnseenRecord(paired=own.paired, note=own.note),
            )
            for series in plan.series
        ],
        study=text,
        portable=portable,
        bundled=plan.bundled,
        plugins=[str(path) for path in the_registry().files],
        registered=any(map(_is_registered_by_hand, plan.classes)),
        runs=runs,
        published=plan.published,
    )


def stored_task(manifest: Manifest) -> Task:
    """A stand-in for the study's task, good for scoring and reporting."""
    if manifest.about_task is None:
        return the_registry().build("task", manifest.task, {})
    return type("StoredTask", (Task,), {"name": manifest.task, **manifest.about_task.model_dump()})()


def describe_run(plan: Plan) -> RunRecord:
    """The time, and the versions of what computes the rows."""
    versions = library_versions() | dict(the_registry().packages.values())
    for member in [*plan.estimators, *dict.fromkeys(cell.scenario for cell in plan.cells)]:
        # A member that cannot say will fail in its fits too, where the failure is recorded.
        with suppress(Exception):
            versions |= {str(name): str(number) for name, number in member.instance.versions().items()}
    return RunRecord(started=datetime.now(UTC).isoformat(timespec="seconds"), versions=versions)


def read_manifest(folder: Path) -> Manifest:
    """The folder's manifest, or a `StoreError` that says why there is none."""
    path = folder / MANIFEST
    try:
        keys = json.loads(path.read_bytes())
        if keys["format"] <= FORMAT:
            return Manifest.model_validate(keys)
    except (FileNotFoundError, NotADirectoryError):
        raise StoreError(
            f"{folder} holds no results: it has no {MANIFEST}. Give a run's --out folder."
        ) from None
    except OSError as error:
        raise StoreError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError):
        raise DamagedManifest(
            f"{path} is damaged. Run the study into this folder again to rebuild it."
        ) from None
    raise StoreError(
        f"{folder} is in store format {keys['format']}, newer than the format {FORMAT} that this evabench reads. "
        "Upgrade evabench."
    )


def _is_registered_by_hand(cls: type) -> bool:
    registry = the_registry()
    return registry.is_loose(cls.__module__) and cls.__module__ not in registry.sources


def _record(member: Member) -> MemberRecord:
    member = member.given or member
    return MemberRecord(label=member.label, use=member.use, parameters=to_plain(member.parameters))


def _study_text(study: Study) -> tuple[str, bool]:
    keys = {key: getattr(study, key) for key in Study.model_fields if key != "target"}
    keys = {key: value for key, value in keys.items() if value not in (None, "", [])}
    keys["target"] = study.target.model_dump(exclude_defaults=True)
    try:
        return tomli_w.dumps(keys), True
    except TypeError:
        return tomli_w.dumps(_without_none(to_plain(keys))), False


def _without_none(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_none(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_none(item) for item in value]
    return "None" if value is None else value
