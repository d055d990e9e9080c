"""Checks a whole study in one pass, and lays out its work."""

import copy
import hashlib
import json
import warnings
from collections import Counter
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from evabench.display.plain import to_plain
from evabench.errors import EvabenchWarning, InputError, StudyError, suggest
from evabench.interfaces import Task
from evabench.interfaces.component import parameter_defaults
from evabench.interfaces.seeds import data_generator, seeding_digest
from evabench.plan.fingerprint import Fingerprinter
from evabench.plan.grids import refuse_oversized
from evabench.plan.members import expand_members, reason_for, with_scenario_metrics
from evabench.plan.model import Cell, Member, Plan, Series
from evabench.plan.paths import anchor_files
from evabench.plan.published import resolve_published
from evabench.plan.targets import make_targets, questions_at, target_problems
from evabench.registry import the_registry
from evabench.registry.bundled import bundled_plugin, bundled_studies
from evabench.registry.entries import Kind
from evabench.registry.tasks import infer_task, misfit
from evabench.study import Study, StudySource, salvage_study, study_path

_WITH_FILES: tuple[Kind, ...] = ("estimator", "scenario")
MAX_VALUES_IN_DATA_SET = 1_000_000_000
MAX_ROWS_IN_STUDY = 200_000_000
#: The seeding of the first release, whose keys do not name it.
FIRST_SEEDING = "9bcbe3727f919318"


def make_plan(source: StudySource, *, any_size: bool = False, **overrides: Any) -> Plan:
    """The plan of a study, or a `StudyError` with everything that is wrong with it.

    With `any_size`, an estimator that cannot take a size is not refused: its fits there will fail.
    """
    study, problems, malformed = salvage_study(source, overrides)
    refuse_oversized(study, problems)
    bundled = _bundled_name(study)
    folder = Path()
    if isinstance(source, str | PathLike):
        _load_bundled_plugin(study_path(source))
        folder = study_path(source).parent
    study = study.model_copy(
        update={kind: anchor_files(kind, getattr(study, kind), folder) for kind in _WITH_FILES}
    )
    problems += [
        f"The study has no [[{key}]]." for key in ("scenario", "estimator") if not getattr(study, key)
    ]
    estimators = expand_members("estimator", study.estimator, problems)
    every_estimator_is_known = not any(problem.startswith("estimator ") for problem in problems)
    scenarios = expand_members("scenario", study.scenario, problems)
    task = _task(study, estimators, scenarios, problems)
    estimators = _estimators_for(task, estimators, problems) if task else estimators
    scenarios = _scenarios_for(task, scenarios, problems) if task else []
    metrics = _metrics(with_scenario_metrics(study, scenarios), task, problems, "target" not in malformed)

    labels = [member.label for member in estimators]
    if study.baseline is not None and study.baseline not in labels and every_estimator_is_known:
        problems.append(
            f"baseline {study.baseline!r} is no estimator's label. {suggest(study.baseline, labels)}"
        )
    if not study.n and "n" not in malformed and task and not (scenarios and all(s.sizes for s in scenarios)):
        problems.append("n is missing. Give the sample sizes, as in n = [1000, 5000].")
    grid = {scenario: scenario.sizes or study.n for scenario in scenarios}
    if any(len(set(sizes)) < len(sizes) for sizes in [study.n, *grid.values()]):
        problems.append("n repeats a size.")
    sizes = sorted({*study.n, *(n for own in grid.values() for n in own)})
    _check_sizes([] if any_size else estimators, sizes, problems)

    cells = []
    if task:
        faults = target_problems(study.target, task, sizes, is_whole="target" not in malformed)
        problems += faults
        is_inferred = not study.task and task.name not in {member.cls.task for member in estimators}
        if faults and estimators and is_inferred:
            problems.append(
                f"The study names no task, and {task.name} is the only one that all its estimators and scenarios "
                'serve. To see which of them does not serve another task, name it with task = "NAME".'
            )
        cells = [] if faults or "target" in malformed else _cells(study, task, grid, problems)
    problems += _metric_misfits(metrics, cells)
    rows = sum(len(t.truth) for cell in cells for t in cell.targets) * len(estimators) * study.replications
    if rows > MAX_ROWS_IN_STUDY:
        problems.append(f"The study would store {rows:,} rows. The limit is {MAX_ROWS_IN_STUDY:,}: split it.")
    if problems or task is None:
        raise StudyError(problems)
    series = make_series(study, task, cells, estimators, Fingerprinter(the_registry()))
    published = resolve_published(study.published, series, [metric.label for metric in metrics], problems)
    if problems:
        raise StudyError(problems)
    cautions = [
        f"Scenario {member.label}: {caution}"
        for member in scenarios
        for caution in task.target_cautions(study.target.given(), member.instance)
    ]
    for caution in cautions:
        warnings.warn(caution, EvabenchWarning, stacklevel=2)
    return Plan(
        study,
        task,
        cells,
        estimators,
        metrics,
        study.baseline or labels[0],
        series,
        bundled,
        published,
        cautions,
    )


def _load_bundled_plugin(path: Path) -> None:
    """Only for the bundled file itself: a user's study never makes us import a file that was not named."""
    own, plugin = bundled_studies().get(path.stem), bundled_plugin(path.stem)
    if own and plugin and own.samefile(path):
        the_registry().load_file(plugin)


def _bundled_name(study: Study) -> str | None:
    path = bundled_studies().get(study.name)
    return study.name if path and study == salvage_study(path, {})[0] else None


def _task(
    study: Study, estimators: list[Member], scenarios: list[Member], problems: list[str]
) -> Task | None:
    registry, members = the_registry(), ([m.cls for m in estimators], [m.instance for m in scenarios])
    try:
        task = (
            registry.build("task", study.task, {})
            if study.task
            else infer_task(registry, *members, 'task = "{}"')
        )
    except InputError as error:
        problems.append(str(error))
        return None
    return task


def _estimators_for(task: Task, estimators: list[Member], problems: list[str]) -> list[Member]:
    registry, suitable = the_registry(), []
    for member in estimators:
        if member.cls.task != task.name and not task.serves(member.cls):
            # A worker finds a registered class by its name, also where it cannot import the class's module.
            entry = registry.entries("estimator").get(member.use)
            use = member.use if entry and entry.cls is member.cls else member.cls
            if stand_in := task.estimator_for({"use": use, **member.parameters}):
                cls, parameters = stand_in
                member = replace(
                    member, cls=cls, parameters=parameters, instance=cls(**parameters), given=member
                )
            else:
                problems.append(f"estimator {member.label!r} {misfit(registry, task, member.cls)}")
        suitable.append(member)
    return suitable


def _scenarios_for(task: Task, scenarios: list[Member], problems: list[str]) -> list[Member]:
    suitable = []
    for member in scenarios:
        if (found := task.scenario_for(member.instance)) is None:
            problems.append(f"scenario {member.label!r} {misfit(the_registry(), task, member.cls)}")
        elif found is member.instance:
            suitable.append(member)
        else:
            suitable.append(
                replace(member, cls=type(found), parameters=found.get_params(False), instance=found)
            )
    return suitable


def default_metrics(task: Task, with_intervals: bool) -> list[str]:
    """The task's own metrics, then those that offer themselves for it."""
    entries = the_registry().entries("metric")
    names = dict.fromkeys(
        [*task.metrics, *(name for name, e in entries.items() if task.name in (e.cls.default_for or ()))]
    )
    return [
        name
        for name in names
        if with_intervals or name not in entries or not entries[name].cls.needs_interval
    ]


def _metrics(study: Study, task: Task | None, problems: list[str], check_confidence: bool) -> list[Member]:
    with_intervals = bool(study.target.confidence)
    items = study.metrics or (default_metrics(task, with_intervals) if task else [])
    if task and not items:
        problems.append(f'The task {task.name} has no default metric. Name one, as in metrics = ["rmse"].')
    metrics = expand_members("metric", items, problems)
    for member in metrics:
        if task is not None and not task.serves(member.cls):
            problems.append(f"metric {member.label!r} does not score {task.name} estimators.")
        elif (
            (member.cls.needs_interval or member.cls.best == "nominal")
            and not with_intervals
            and check_confidence
        ):
            problems.append(f"metric {member.label!r} scores intervals. Add confidence = 0.95 to [target].")
    return metrics


def _check_sizes(estimators: list[Member], sizes: list[int], problems: list[str]) -> None:
    for member in estimators:
        for n in sizes:
            try:
                member.instance.validate_size(n)
            except Exception as error:
                problems.append(f"estimator {member.label!r} at n = {n}: {reason_for(error)}")


def _cells(study: Study, task: Task, grid: dict[Member, list[int]], problems: list[str]) -> list[Cell]:
    cells = []
    for member, sizes in grid.items():
        scenario = member.instance
        try:
            if (unseen_cells := _unseen_cells(study, task, member, sizes)) is not None:
                cells += unseen_cells
                continue
            if scenario.truth_varies:
                # The truth of one data set shows that it exists. The workers find each replication's own.
                task.draw(scenario := copy.deepcopy(scenario), min(sizes), np.random.default_rng(0))
            points = task.test_points(scenario)
            width = task.values_per_row(scenario, points)
            if max(sizes, default=0) * width > MAX_VALUES_IN_DATA_SET:
                limit = f"{MAX_VALUES_IN_DATA_SET:,} values in a data set"
                raise ValueError(f"{max(sizes):,} rows of {width:,} columns are past the limit of {limit}.")
            asked, targets, median = None, [], task.median(scenario)
            for n in sizes:
                # A truth can be slow, so it is found again only where the questions depend on n.
                if (questions := questions_at(study.target, task, scenario, n)) != asked:
                    asked, targets = questions, make_targets(study.target, task, scenario, questions, points)
                cells.append(Cell(member, n, targets, points, _stream(study.seed, member, n), median))
        except Exception as error:
            hint = " If its truth depends on the sample, set truth_varies = True." * isinstance(
                error, AttributeError
            )
            problems.append(f"scenario {member.label!r}: {reason_for(error)}{hint}")
    return cells


def _unseen_cells(study: Study, task: Task, member: Member, sizes: list[int]) -> list[Cell] | None:
    """The cells of a scenario that is scored on unseen values, or None if it has a truth."""
    cells, scenario = [], member.instance
    for n in sizes:
        stream = _stream(study.seed, member, n)
        if (unseen := task.unseen(scenario, n, data_generator(stream, 0))) is None:
            return None
        questions, points = questions_at(study.target, task, scenario, n), np.arange(unseen.points)
        targets = make_targets(study.target, task, None, questions, points)
        cells.append(Cell(member, n, targets, points, stream, unseen=unseen))
    return cells


def _metric_misfits(metrics: list[Member], cells: list[Cell]) -> list[str]:
    """A metric must have something to compare the answers with, in some cell."""
    offered = {"nothing"} | {"truth" if cell.unseen is None else "unseen" for cell in cells}
    offered |= {"pairs" for cell in cells if cell.unseen is not None and cell.unseen.paired}
    needs = {
        "truth": "a scenario with a truth, and an archive has none. Without `metrics`, a study chooses its own",
        "unseen": "the unseen years of an archive",
        "pairs": 'an archive with split = "pairs"',
    }
    misfits = [member for member in metrics if cells and member.cls.against not in offered]
    problems = [f"metric {member.label!r} needs {needs[member.cls.against]}." for member in misfits]
    return problems + [
        f"metric {member.label!r} scores whole answers, and an archive's sites are scored one by one. Leave it out."
        for member in metrics
        if member.cls.whole and "unseen" in offered and member not in misfits
    ]


def _stream(seed: int, scenario: Member, n: int) -> str:
    """Parameters at their defaults are left out, so a scenario can gain one and keep its data sets."""
    defaults = parameter_defaults(scenario.cls)
    changed = {
        key: _whole(to_plain(getattr(value, "text", value)))
        for key, value in scenario.parameters.items()
        if key not in defaults or to_plain(value) != to_plain(defaults[key])
    }
    return json.dumps([seed, getattr(scenario.cls, "name", scenario.use), changed, n], sort_keys=True)


def _whole(value: Any) -> Any:
    """4.0 and 4 name the same data."""
    if isinstance(value, list):
        return [_whole(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def make_series(
    study: Study, task: Task, cells: list[Cell], estimators: list[Member], fingerprint: Fingerprinter
) -> list[Series]:
    """Each estimator in each cell, with the keys of its rows."""
    members = {*estimators, *(cell.scenario for cell in cells)}
    code = {cls: fingerprint(cls) for cls in {member.cls for member in members}}
    parameters = {member: fingerprint(tuple(sorted(member.parameters.items()))) for member in members}
    # A built-in task counts as the harness does. It is named only for an estimator that declares another.
    is_built_in = the_registry().entries("task")[task.name].provider == "evabench"
    of_task = {"task": _digest(task.name) if is_built_in else _digest([task.name, fingerprint(type(task))])}
    seeding = {} if (digest := seeding_digest()) == FIRST_SEEDING else {"seeding": digest}
    copies: Counter[str] = Counter()
    series = []
    for cell in cells:
        questions = [(target.label, repr(target.question)) for target in cell.targets]
        shared = {
            "scenario's code": code[cell.scenario.cls],
            "scenario's parameters": parameters[cell.scenario],
            "target": _digest([questions, study.target.confidence]),
            **seeding,
        }
        for estimator in estimators:
            digests = {"code": code[estimator.cls], "parameters": parameters[estimator], **shared}
            digests |= {} if is_built_in and estimator.cls.task == task.name else of_task
            key = _digest([cell.stream, digests])
            # One estimator may stand twice, under two labels.
            copies[key] += 1
            rest = [cell.stream, {k: v for k, v in digests.items() if k != "target"}, copies[key]]
            own = [_digest([rest, repr(target.question), target.confidence]) for target in cell.targets]
            # Two targets, such as a region and its text, may ask the same.
            own = [
                _digest([name, own[:i].count(name)]) if name in own[:i] else name
                for i, name in enumerate(own)
            ]
            key = key if copies[key] == 1 else _digest([key, copies[key]])
            series.append(Series(key, cell, estimator, digests, own))
    return series


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
