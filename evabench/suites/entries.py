"""A contestant's results on a suite, and how they are stored: one small file each, so that additions never clash."""

import io
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from evabench.errors import InputError, StoreError
from evabench.interfaces import Metric
from evabench.interfaces.files import ReadFile, file_text
from evabench.plan.paths import read_files
from evabench.registry import the_registry
from evabench.results import Results, content_of
from evabench.store.atomic import write_atomically
from evabench.suites.archives import archive_figures
from evabench.suites.suite import Part, Suite, cell_name
from evabench.summary.answer_sets import AnswerSet
from evabench.summary.scores import score_answers

FOLDER = "contestants"
CASE = ["scenario", "n", "target"]
#: A row for each case and replication. A failure has no loss. For a regression, `estimate` is the mean prediction.
COLUMNS = [*CASE, "replication", "estimate", "loss", "covered", "seconds", "baseline_seconds"]
#: Only for an archive. The first replication of a case holds the years and their shares of its error.
COLUMNS += ["exceedance_ratio", "sites", "note", "failed_sites", "is_forward", "years", "year_shares"]


@dataclass(frozen=True, eq=False)
class Contestant:
    """`member` is its table in a study. `plugin` is the Python file that defines it, if it is not installed."""

    member: dict[str, Any]
    plugin: Path | None = None

    @property
    def label(self) -> str:
        return self.member["label"]

    def parameters(self) -> dict[str, Any]:
        """Its member, in which each file carries its text."""
        entry = the_registry().entries("estimator").get(str(self.member["use"]))
        return read_files(entry.cls, self.member) if entry else dict(self.member)

    def is_same(self, other: "Contestant") -> bool:
        """Files count by their content, wherever they are."""
        ours, theirs = (
            (
                {
                    k: (v.text, v.included) if isinstance(v, ReadFile) else v
                    for k, v in own.parameters().items()
                },
                own.plugin and file_text(own.plugin),
            )
            for own in (self, other)
        )
        return ours == theirs


@dataclass(frozen=True, eq=False)
class Entry:
    contestant: Contestant
    rows: pd.DataFrame
    versions: dict[str, str] = field(default_factory=dict)
    #: By cell: what its rows were computed under. The first release stored neither.
    designs: dict[str, dict[str, str]] | None = None
    checksums: dict[str, float] = field(default_factory=dict)


def cells_of(rows: pd.DataFrame) -> pd.Series:
    """The name of each row's cell."""
    codes, names = coded_cells(rows)
    return pd.Series(np.array(names, object)[codes], rows.index, object)


def coded_cells(rows: pd.DataFrame) -> tuple[NDArray[np.intp], list[str]]:
    """Each row's position in the names of the cells, and those names."""
    (of_scenario, scenarios), (of_size, sizes) = (rows[key].factorize() for key in ("scenario", "n"))
    codes, pairs = pd.factorize(of_scenario * len(sizes) + of_size)
    every = list(product(scenarios.tolist(), sizes.tolist()))
    return codes, [cell_name(*every[pair]) for pair in pairs]


def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Of two rows for one case and replication, the first is kept."""
    rows = pd.concat([table for table in tables if len(table)], ignore_index=True)
    return rows.drop_duplicates([*CASE, "replication"], ignore_index=True)


def same_losses(old: pd.DataFrame, new: pd.DataFrame) -> bool:
    """Whether the rows that both have agree, but for the last digits."""
    both = old.merge(new, on=[*CASE, "replication"])
    return np.allclose(both["loss_x"], both["loss_y"], rtol=1e-3, atol=0, equal_nan=True)


def rows_by_label(results: Results, part: Part) -> dict[str, pd.DataFrame]:
    """The rows of each estimator of one part. Single precision halves the files, and is far below the noise."""
    content = content_of(results)
    ((label, metric),) = content.metrics.items()
    notes = {(own.scenario, own.n): own.unseen.note for own in content.manifest.series if own.unseen}
    found: dict[str, list[pd.DataFrame]] = {}
    for own in content.answer_sets:
        if not len(tried := np.union1d(own.answered, own.failed)):
            continue
        rows = pd.DataFrame(
            {"seconds": np.fmax.reduce(own.answers.seconds, axis=1)}, own.answered, dtype="float32"
        ).reindex(tried)
        if own.unseen is not None and metric.against == "unseen":
            rows = rows.join(archive_figures(own, metric, part.worst)).assign(note=notes[own.case[:2]])
        else:
            rows = rows.join(_figures(own, label, metric))
        rows = rows.rename_axis("replication").reset_index().assign(**dict(zip(CASE, own.case, strict=False)))
        absent = {name: np.float32("nan") for name in ("estimate", "covered") if name not in rows}
        found.setdefault(own.estimator, []).append(rows.assign(**absent).filter(COLUMNS))
    return {name: pd.concat(parts, ignore_index=True) for name, parts in found.items()}


def _figures(answer_set: AnswerSet, label: str, metric: Metric) -> pd.DataFrame:
    """By replication."""
    (item,), answers = score_answers([answer_set], label, metric), answer_set.answers
    if item.failure:
        raise InputError(f"The suite's metric {label} failed: {item.failure}")
    # An answer without the interval that the metric needs is a failure.
    figures: dict[str, Any] = {
        "loss": pd.Series(np.nan_to_num(item.scores, nan=np.inf, posinf=np.inf), item.replications)
    }
    if answer_set.unseen is None:
        inside = (answers.lower <= answers.truth) & (answers.truth <= answers.upper)
        figures["estimate"] = answers.estimate.mean(axis=1)
        figures["covered"] = np.where(np.isnan(answers.lower), np.nan, inside).mean(axis=1)
    elif metric.best == "nominal":
        figures["covered"] = figures["loss"]
    with np.errstate(over="ignore"):
        return pd.DataFrame(figures, index=answer_set.answered).astype("float32")


def stored_entries(suite: Suite) -> dict[str, Entry]:
    """By label."""
    entries = {}
    for path in sorted((suite.folder / FOLDER).glob("*.parquet")):
        try:
            table = pq.read_table(path)
            about = json.loads(table.schema.metadata[b"evabench"])
        except (OSError, ValueError, KeyError, TypeError):
            raise StoreError(
                f"{path} is damaged. Install evabench again, or store that contestant again."
            ) from None
        member = about["member"] | {key: str(path.parent / name) for key, name in about["files"].items()}
        contestant = Contestant(member, about["plugin"] and path.parent / about["plugin"])
        entries[contestant.label] = Entry(
            contestant, table.to_pandas(), about["versions"], about.get("designs"), about.get("checksums", {})
        )
    return entries


def file_stem(label: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-") or "contestant"


def own_files(contestant: Contestant) -> tuple[dict[str, str], dict[str, bytes]]:
    """The name of each parameter's file in the suite, and the content of every file to copy there."""
    stem, names, contents = file_stem(contestant.label), {}, {}
    files = {key: value for key, value in contestant.parameters().items() if isinstance(value, ReadFile)}
    for key, file in files.items():
        # Several files get a folder, so that two contestants may each have a helper.R.
        is_alone = len(files) == 1 and not file.included
        names[key] = f"{stem}{Path(file).suffix}" if is_alone else f"{stem}/{key}/{Path(file).name}"
        contents[names[key]] = Path(file).read_bytes()
        for name, text in file.included.items():
            if ".." in Path(name).parts or Path(name).is_absolute():
                raise InputError(f"{file} includes {name}. To store it, move that file into its folder.")
            contents[f"{stem}/{key}/{name}"] = text.encode()
    if contestant.plugin:
        contents[f"{stem}.py"] = contestant.plugin.read_bytes()
    return names, contents


def store_entry(suite: Suite, entry: Entry) -> Path:
    """Write the results, beside a copy of the contestant's own files, so that anyone can run it again."""
    folder, stem = suite.folder / FOLDER, file_stem(entry.contestant.label)
    path, (files, contents) = folder / f"{stem}.parquet", own_files(entry.contestant)
    for name, content in contents.items():
        write_atomically(folder / name, content)
    about = {
        "member": {key: value for key, value in entry.contestant.member.items() if key not in files},
        "files": files,
        "plugin": entry.contestant.plugin and f"{stem}.py",
        "versions": entry.versions,
        "designs": entry.designs,
        "checksums": entry.checksums,
    }
    table = pa.Table.from_pandas(entry.rows, preserve_index=False).replace_schema_metadata(
        {"evabench": json.dumps(about)}
    )
    # A dictionary only lengthens numbers that never repeat.
    repeating = [*CASE, "replication", "note", "years.list.element"]
    pq.write_table(table, buffer := io.BytesIO(), compression="zstd", use_dictionary=repeating)
    write_atomically(path, buffer.getvalue())
    return path
