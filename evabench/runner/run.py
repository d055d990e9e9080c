"""`evabench.run`: from a study to stored results and their report."""

from __future__ import annotations

import re
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from evabench.display.progress import ProgressBar
from evabench.errors import EvabenchWarning, InputError
from evabench.plan import Plan, make_plan
from evabench.runner.chunks import Chunker, checked_jobs
from evabench.runner.cluster import Cluster
from evabench.runner.local import Local
from evabench.runner.recorder import Recorder
from evabench.store.writer import StoreWriter
from evabench.study import StudySource

if TYPE_CHECKING:
    from evabench.results import Results


def run(
    study: StudySource,
    out: str | PathLike[str] | None = None,
    jobs: int | None = None,
    *,
    replications: int | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    retry_failed: bool = False,
    progress: bool = True,
) -> Results:
    """Run a study.

    Parameters
    ----------
    study : str, path, dict or Study
        A bundled study's name, a study file, or a study from Python.
    out : path, optional
        The folder for the rows and the report. Rows that it already holds are reused. By default nothing is
        kept on disk.
    jobs : int, optional
        The number of worker processes. The default is one for each core.
    replications, seed : int, optional
        Values in place of the study's.
    scheduler : str, optional
        The address of a Dask scheduler. By default the study runs on this machine.
    shard : str, optional
        "I/N" runs only every N-th replication. `load` merges the shards.
    retry_failed : bool, default False
        Compute the stored rows that failed again.
    progress : bool, default True
        Show a progress bar.

    Returns
    -------
    Results
        The rows. A fit that fails is a row too, with its message.

    Raises
    ------
    InputError
        Before any work, with everything that is wrong with the study.

    Examples
    --------
    >>> study = evabench.Study(n=500, target={"level": 0.99}, scenario="normal", estimator="empirical")
    >>> evabench.run(study, replications=5, jobs=1, progress=False)
    <Results of 'study': 5 rows>
    """
    plan = make_plan(study, replications=replications, seed=seed)
    return run_plan(plan, out, jobs, scheduler, shard, retry_failed, progress)


def run_plan(
    plan: Plan,
    out: str | PathLike[str] | None,
    jobs: int | None,
    scheduler: str | None,
    shard: str | None,
    retry_failed: bool,
    progress: bool | ProgressBar,
    report: bool = True,
    skip: Mapping[str, int] | None = None,
) -> Results:
    """Compute the rows that the folder lacks. `skip` leaves out the first replications of a series, by its key.

    `progress` may be an open bar that several plans share.
    """
    jobs = checked_jobs(jobs)
    ours, chunker = _shard_mask(shard, plan.study.replications), Chunker(plan)
    with tempfile.TemporaryDirectory(prefix="evabench-") if out is None else nullcontext(out) as place:
        with StoreWriter(folder := Path(place), plan) as store:
            done = store.take_stock(retry_failed)
            wanted = {key: ours & ~flags.all(axis=0) for key, flags in done.items()}
            for key, count in (skip or {}).items():
                wanted[key][:count] = False
            total = int(ours.sum()) * len(plan.series)
            remaining = sum(int(flags.sum()) for flags in wanted.values())
            with _bar(progress, plan.study.name, total, total - remaining) as bar:
                for notice in store.notices:
                    bar.say(notice)
                if remaining < total:
                    bar.say(f"Reusing {total - remaining:,} stored fits; {remaining:,} to compute.")
                if remaining:
                    store.record_run()
                    _compute(plan, chunker, wanted, done, store, bar, jobs, scheduler)
            store.compact()
        # Not at the top, so that the workers start before pandas is imported.
        from evabench.report.files import PoorerReport
        from evabench.results import Results
        from evabench.store.reader import read_folders

        results = Results(
            *read_folders([folder]), folders=[] if out is None else [folder], metrics=plan.metrics
        )
    if out is not None and report:
        try:
            results.report(out)
        except PoorerReport as refusal:
            warnings.warn(str(refusal), EvabenchWarning, stacklevel=3)
    return results


def _bar(
    progress: bool | ProgressBar, title: str, total: int, done: int
) -> AbstractContextManager[ProgressBar]:
    if not isinstance(progress, ProgressBar):
        return ProgressBar(title, total, done, shown=progress)
    progress.advance(done)
    return nullcontext(progress)


def _compute(
    plan: Plan,
    chunker: Chunker,
    wanted: Mapping[str, NDArray[np.bool_]],
    done: Mapping[str, NDArray[np.bool_]],
    store: StoreWriter,
    bar: ProgressBar,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    with Recorder(plan, wanted, done, store.save, bar.advance) as recorder:
        setup, deliver = chunker.setup(), recorder.deliver
        backend = (
            Local(setup, deliver, jobs)
            if scheduler is None
            else Cluster(setup, deliver, scheduler, bar.say, store.record_worker)
        )
        with closing(backend):
            recorder.on_error = backend.stop
            chunks = (chunk for chunk in chunker.chunks(wanted, backend.workers) if recorder.error is None)
            for timing in backend.run(chunks):
                chunker.observe(*timing)


def _shard_mask(shard: str | None, replications: int) -> NDArray[np.bool_]:
    """Shard N is shard 0, so a job array may count from 0 or from 1."""
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", "1/1" if shard is None else str(shard))
    if match is None or not int(match[1]) <= int(match[2]) or int(match[2]) == 0:
        raise InputError(f"The shard is {shard!r}, but it should be I/N with I from 1 to N, as in 2/10.")
    mask = np.zeros(replications, dtype=bool)
    mask[(int(match[1]) - 1) % int(match[2]) :: int(match[2])] = True
    return mask
