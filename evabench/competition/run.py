"""Runs each task as a study of one replication, which makes it resumable."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from evabench.competition.recorded import Recorded
from evabench.competition.scores import score_task, task_section
from evabench.errors import InputError, suggest
from evabench.interfaces.observed import Observed
from evabench.own_data.query import complete_rows
from evabench.plan import make_plan
from evabench.reading import Data, read_data
from evabench.registry import scenario
from evabench.registry.bundled import bundled_folder
from evabench.report.document import Paragraph, Section
from evabench.report.files import html_file, markdown_file, refuse_foreign, write_files
from evabench.report.formats.terminal import terminal_text
from evabench.runner.run import run_plan
from evabench.study import Study

RECIPE = bundled_folder() / "challenge" / "recipe.toml"


@dataclass(frozen=True)
class Replayed:
    """`scores` has a table for each task, with a row for each entry. `failed` names those with no answer."""

    scores: dict[str, pd.DataFrame]
    failed: list[str]
    page: Path
    text: str


def challenge(
    data: str | PathLike[str],
    out: str | PathLike[str] = "results/challenge",
    jobs: int | None = None,
    *,
    tasks: Sequence[str] = (),
    progress: bool = True,
) -> Replayed:
    """Replay the EVA 2023 data challenge, as `evabench challenge` does.

    Parameters
    ----------
    data : path
        The folder of the public files from doi:10.15125/BATH-01399.
    out : path, default "results/challenge"
        The folder for the rows and the report. Rows that it already holds are reused.
    jobs : int, optional
        The number of worker processes. The default is one for each core.
    tasks : list of str, optional
        Some of "C1" to "C4". The default is all.
    progress : bool, default True
        Show a progress bar.

    Returns
    -------
    Replayed
        `scores` has a DataFrame for each task, and `failed` names the entries with no answer. `page` is the
        path of the report, and `text` is what the command prints.

    Raises
    ------
    InputError
        If a task is unknown, or a file is missing.

    Examples
    --------
    >>> evabench.challenge("eva2023", tasks=["C2"]).scores["C2"]  # doctest: +SKIP
    >>> evabench.challenge("eva2023", tasks=["C5"])
    Traceback (most recent call last):
    evabench.errors.InputError: There is no task 'C5'. ...
    """
    recipe, folder = tomllib.loads(RECIPE.read_text("utf-8")), Path(out)
    known = recipe["tasks"]
    chosen = [task.upper() for task in ([tasks] if isinstance(tasks, str) else tasks)] or known
    if unknown := [task for task in chosen if task not in known]:
        raise InputError(f"There is no task {unknown[0]!r}. {suggest(unknown[0], known)}")
    specs = {task: recipe[task] for task in known if task in chosen}
    paths = _find_files(Path(data), specs, recipe["doi"])
    for name in ("report.html", "report.md"):
        refuse_foreign(folder / name)
    # Every task is checked before the first one starts.
    plans = {task: make_plan(_study(task, spec, paths, recipe)) for task, spec in specs.items()}
    results = {
        task: run_plan(plan, folder / task, jobs, None, None, False, progress) for task, plan in plans.items()
    }
    scores = {task: score_task(specs[task], found.estimates) for task, found in results.items()}
    sections = [
        task_section(task, specs[task], scores[task], found.estimates) for task, found in results.items()
    ]
    credit = Paragraph(
        f"{recipe['credit']} doi:{recipe['doi']}. Made by: evabench challenge --data DIR", "note"
    )
    document = Section(recipe["title"], [*sections, credit])
    write_files(folder, {"report.html": html_file(document), "report.md": markdown_file(document)})
    failed = [name for found in results.values() for name in found.never_succeeded()]
    return Replayed(scores, failed, folder / "report.html", terminal_text(sections))


def _find_files(folder: Path, specs: dict[str, Any], doi: str) -> dict[str, Path]:
    """In the folder, or one level down, where an archive may have put them."""
    needed = dict.fromkeys(
        name for spec in specs.values() for name in [*spec["files"], spec.get("predict")] if name
    )
    found = {
        path.name: path for path in [*folder.glob("*/*.csv"), *folder.glob("*.csv")] if path.name in needed
    }
    if missing := [name for name in needed if name not in found]:
        raise InputError(
            f"{folder} lacks {', '.join(missing)}. Download the challenge's data from https://doi.org/{doi}, and "
            "give its folder with --data."
        )
    return found


def _study(task: str, spec: dict[str, Any], paths: dict[str, Path], recipe: dict[str, Any]) -> Study:
    def read(names: list[str]) -> Data:
        table = read_data([paths[name] for name in names])
        if len(table) != (rows := recipe["rows"][names[0]]):
            raise InputError(
                f"{paths[names[0]]} has {len(table):,} rows, but the challenge's has {rows:,}. Download it again."
            )
        return table

    table = read(spec["files"])
    if "predict" in spec:
        new = read([spec["predict"]])
        points = new.frame(new.columns)
        data = table.frame([*new.columns, spec["column"]])
        try:
            truth = scenario(spec["truth"]).quantile(points, spec["target"]["level"])
        except KeyError as error:
            raise InputError(f"{paths[spec['predict']]} has no column {error}. Download it again.") from None
        recorded = Recorded(Observed(data), Observed(truth), Observed(points))
    elif "column" in spec:
        recorded = Recorded(Observed(table.numbers(spec["column"])), Observed(spec["truth"]))
    else:
        truths = list(zip(spec["target"]["event"], spec["truth"], strict=True))
        recorded = Recorded(
            Observed(complete_rows(table.numbers, spec.get("columns", table.columns))), Observed(truths)
        )
    return Study(
        name=f"challenge-{task}",
        description=spec["title"],
        seed=recipe["seed"],
        replications=1,
        n=len(table),
        target=spec["target"],
        metrics=spec["metrics"],
        scenario={"use": recorded, "label": task},
        estimator=[spec.get("parameters", {}) | entry for entry in spec["estimator"]],
    )
