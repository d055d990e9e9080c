"""Opens a results folder for a run, and keeps its rows in step with the study."""

import warnings
from collections import defaultdict
from pathlib import Path
from typing import Self

import filelock
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from evabench.display.wording import listed
from evabench.errors import EvabenchWarning, StoreError
from evabench.plan import Plan
from evabench.store import format_1
from evabench.store.atomic import TEMPORARY_SUFFIX, write_atomically
from evabench.store.layout import DAMAGED, LOCK, MANIFEST, RETIRED, ROWS, STUDY_FILE
from evabench.store.manifest import DamagedManifest, Manifest, describe_plan, describe_run, read_manifest
from evabench.store.parts import list_parts, read_part, write_part
from evabench.store.stock import Stock
from evabench.store.unseen import write_unseen

SMALL_PART_BYTES = 1_000_000
MAX_SMALL_PARTS = 32
_HARMLESS_FILES = (LOCK, ".DS_Store", "Thumbs.db", "desktop.ini", "lost+found")


class StoreWriter:
    """Holds the folder's lock. New rows are written before old ones are removed, so none is ever lost."""

    def __init__(self, folder: Path, plan: Plan) -> None:
        self._folder, self._plan = folder, plan
        self._lock = filelock.FileLock(folder / LOCK, timeout=0)
        #: What the user should know about the rows that are kept and those that are not.
        self.notices: list[str] = []

    def __enter__(self) -> Self:
        try:
            self._refuse_foreign_files()
            self._folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except filelock.Timeout:
            raise StoreError(
                f"{self._folder} is in use by another run. Wait, or choose another --out."
            ) from None
        except OSError as error:
            raise StoreError(f"Cannot use {self._folder}: {error.strerror}. Choose another --out.") from None
        try:
            self._adopt_study()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self._lock.release()

    def take_stock(self, retry_failed: bool) -> dict[str, NDArray[np.bool_]]:
        """For each series, which targets (rows) are done in which replications (columns).

        Afterwards `rows/` holds exactly the study's rows. Others wait in `retired/`, and come back if the
        study asks for them again.
        """
        # Equal rows get equal names, so a part that is written here may be one that is still to be read.
        written: set[Path] = set()
        for path in [*list_parts(self._folder / ROWS), *list_parts(self._folder / RETIRED)]:
            if path in written:
                continue
            if (rows := read_part(path)) is None:
                self._set_aside(path, "Its rows will be computed again.")
            else:
                written.update(self._sort_part(path, rows, retry_failed))
        return self._stock.by_series()

    def record_run(self) -> None:
        """Note when rows are about to be computed, and with which versions."""
        run = describe_run(self._plan)
        before = self._manifest.runs[-1].versions if self._manifest.runs else {}
        if changed := [f"{k} {before[k]} to {v}" for k, v in run.versions.items() if before.get(k, v) != v]:
            message = f"Versions have changed since the stored rows were computed: {', '.join(changed)}."
            warnings.warn(message, EvabenchWarning, stacklevel=2)
        self._manifest.runs.append(run)
        self._write_manifest()

    def record_worker(self, versions: dict[str, str]) -> None:
        """Note the versions on a worker of a cluster, and warn where they are not this machine's."""
        run = self._manifest.runs[-1]
        if versions in run.workers:
            return
        run.workers.append(versions)
        self._write_manifest()
        if differing := [
            f"{k} {v}, not {run.versions[k]}" for k, v in versions.items() if run.versions.get(k, v) != v
        ]:
            message = f"A worker has other versions, so its numbers may differ: {'; '.join(differing)}."
            warnings.warn(message, EvabenchWarning, stacklevel=2)

    def save(self, rows: pa.Table) -> None:
        """Add rows."""
        write_part(self._folder / ROWS, rows)

    def compact(self) -> None:
        """Merge the small parts that a long run leaves."""
        small = [path for path in list_parts(self._folder / ROWS) if path.stat().st_size < SMALL_PART_BYTES]
        if len(small) <= MAX_SMALL_PARTS:
            return
        group: dict[Path, pa.Table] = {}
        size = 0
        for path in small:
            if (rows := read_part(path)) is not None:
                group[path] = rows
                size += rows.nbytes
            if group and (size > 32 * SMALL_PART_BYTES or path == small[-1]):
                merged = write_part(self._folder / ROWS, pa.concat_tables(group.values()).combine_chunks())
                for old in set(group) - {merged}:
                    old.unlink()
                group, size = {}, 0

    def _refuse_foreign_files(self) -> None:
        if not self._folder.exists() or (self._folder / MANIFEST).exists():
            return
        names = [path.name for path in self._folder.iterdir()]
        if LOCK in names and list_parts(self._folder / ROWS):
            return
        if foreign := [
            name for name in names if name not in _HARMLESS_FILES and not name.endswith(TEMPORARY_SUFFIX)
        ]:
            raise StoreError(
                f"{self._folder} holds files that evabench did not write, such as {min(foreign)}. "
                "Choose an empty or new folder with --out."
            )

    def _adopt_study(self) -> None:
        study, stored = self._plan.study, self._stored_manifest()
        if stored and (stored.name, stored.seed, stored.task) != (
            study.name,
            study.seed,
            self._plan.task.name,
        ):
            raise StoreError(
                f"{self._folder} holds another study: {stored.name!r} ({stored.task}) with seed {stored.seed}, not "
                f"{study.name!r} ({self._plan.task.name}) with seed {study.seed}. Choose another folder with --out."
            )
        self._manifest = describe_plan(self._plan, stored.runs if stored else [])
        stored = stored and format_1.upgraded(stored, self._plan)
        self._stock = Stock(self._plan, stored)
        if stored:
            self.notices += _changes(stored, self._manifest)
        self._write_manifest()
        write_unseen(self._folder, self._plan)
        write_atomically(self._folder / STUDY_FILE, self._manifest.study.encode())
        for leftover in self._folder.glob(f"*/.part-*{TEMPORARY_SUFFIX}"):
            leftover.unlink()

    def _stored_manifest(self) -> Manifest | None:
        if not (self._folder / MANIFEST).exists():
            return None
        try:
            return read_manifest(self._folder)
        except DamagedManifest:
            if not (self._folder / LOCK).exists() or not list_parts(self._folder / ROWS):
                raise StoreError(
                    f"{self._folder / MANIFEST} is not ours, or is damaged. Choose another --out."
                ) from None
            self._set_aside(
                self._folder / MANIFEST, "It is rebuilt, and the rows that match the study are kept."
            )
            return None

    def _write_manifest(self) -> None:
        write_atomically(self._folder / MANIFEST, self._manifest.model_dump_json(indent=1).encode())

    def _sort_part(self, path: Path, rows: pa.Table, retry_failed: bool) -> list[Path]:
        """Move each of a part's rows to where it belongs. Returns the new parts."""
        kept, asked_for = self._stock.sort(rows, retry_failed)
        labels = ["scenario", "estimator", "target", "series", "question"]
        if (
            kept.select(labels).equals(rows.select(labels))
            if path.parent.name == ROWS
            else not asked_for.any()
        ):
            return []
        moves = {ROWS: kept, RETIRED: rows.filter(~asked_for)}
        written = [write_part(self._folder / place, table) for place, table in moves.items() if len(table)]
        if path not in written:
            path.unlink()
        return written

    def _set_aside(self, path: Path, consequence: str) -> None:
        (self._folder / DAMAGED).mkdir(exist_ok=True)
        path.replace(self._folder / DAMAGED / f"{path.name}.damaged")
        message = f"{path} is damaged, and has been moved to {self._folder / DAMAGED}. {consequence}"
        warnings.warn(message, EvabenchWarning, stacklevel=2)


def foreseen_changes(folder: Path, plan: Plan) -> list[str]:
    """What a run into this folder would compute again. Nothing is written."""
    return _changes(format_1.upgraded(read_manifest(folder), plan), describe_plan(plan, []))


def _changes(stored: Manifest, current: Manifest) -> list[str]:
    """Why stored rows no longer count, grouped by reason."""
    before = {(s.scenario, s.n, s.estimator): s for s in stored.series}
    known = {series.key for series in stored.series}
    reasons: dict[str, dict[str, None]] = defaultdict(dict)
    for series in current.series:
        if series.key not in known and (old := before.get((series.scenario, series.n, series.estimator))):
            for aspect, digest in series.digests.items():
                if old.digests.get(aspect) != digest and aspect != "target":
                    reasons[aspect][series.scenario if "scenario" in aspect else series.estimator] = None
    asked = [{(t.label, t.confidence) for s in m.series for t in s.targets} for m in (stored, current)]
    notices = []
    if asked[0] - asked[1]:
        notices.append(f"The target changed. Rows that it no longer asks for are kept in {RETIRED}/.")
    return notices + [
        f"The {aspect} changed: recomputing {listed(list(labels), 6)}. The old rows are kept in {RETIRED}/."
        for aspect, labels in reasons.items()
    ]
