"""Reads the rows of one results folder, or merges those of several."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evabench.errors import EvabenchWarning, StoreError
from evabench.store.layout import ROWS, SCHEMA
from evabench.store.manifest import Manifest, MemberRecord, SeriesRecord, read_manifest
from evabench.store.parts import list_parts, positions, read_part
from evabench.store.unseen import UnseenValues, read_unseen

_PLACE = ["series", "target", "replication", "point"]
_VALUES = ["estimate", "lower", "upper", "truth"]
_COLUMNS = [*_PLACE, *_VALUES, "status", "message", "seconds", "parameters"]


def target_labels(manifest: Manifest) -> list[str]:
    """Every target's label, once, in the study's order."""
    return list(dict.fromkeys(target.label for series in manifest.series for target in series.targets))


def read_folders(folders: Sequence[Path]) -> tuple[Manifest, pd.DataFrame, pa.Table, UnseenValues]:
    """The study, its rows (sorted, and each once), the fitted parameters for `parameter_frame`, and unseen values.

    To keep millions of rows small, `series` is a position in the manifest, `target` a position in
    `target_labels`, and text is categorical.
    """
    if not folders:
        raise StoreError("Give at least one results folder.")
    manifest = _merge_manifests(folders, [read_manifest(folder) for folder in folders])
    tables = [table for folder in folders for table in _read_folder(folder, manifest)]
    table = pa.concat_tables(tables or [_encode(SCHEMA.empty_table(), manifest)])
    del tables
    found = table.select(["series", "replication", "parameters"])
    order = np.lexsort([table[name].to_numpy() for name in reversed(_PLACE)])
    # One column at a time, so that the rows are never held twice.
    columns = {}
    for name in _COLUMNS[:-1]:
        columns[name], table = table[name].to_pandas().array.take(order), table.drop_columns(name)
        # The allocator would keep what Arrow has freed, which is about 100 MB for a million rows.
        pa.default_memory_pool().release_unused()
    rows = pd.DataFrame(columns, copy=False)
    repeated = np.ones(len(rows), dtype=bool)
    for name in _PLACE:
        repeated &= np.diff(rows[name].to_numpy(), prepend=-1) == 0
    if repeated.any():
        _refuse_conflicts(rows, np.flatnonzero(repeated), manifest)
        rows = rows[~repeated].reset_index(drop=True)
    return manifest, rows, found, read_unseen(folders, manifest)


def parameter_frame(manifest: Manifest, found: pa.Table) -> pd.DataFrame:
    """A row for each fit and fitted parameter. Text is categorical."""
    given = np.flatnonzero(found["parameters"].is_valid())
    fits = (
        found["series"].to_numpy().astype(np.int64) * manifest.replications + found["replication"].to_numpy()
    )
    # Each of a fit's targets repeats them.
    fits, first = np.unique(fits[given], return_index=True)
    maps = found["parameters"].take(given[first]).combine_chunks()
    counts = np.diff(maps.offsets.to_numpy())
    series, replication = np.divmod(fits, manifest.replications)
    labels = pd.DataFrame(
        [(r.scenario, r.n, r.estimator) for r in manifest.series], columns=["scenario", "n", "estimator"]
    ).astype({"scenario": "category", "estimator": "category"})
    columns = {name: labels[name].array.take(series).repeat(counts) for name in labels}
    entries = maps.values
    names = entries.field("key")
    columns |= {
        "replication": np.repeat(replication, counts),
        "parameter": pd.Categorical.from_codes(names.indices.to_numpy(), names.dictionary.to_pylist()),
        "value": entries.field("value").to_numpy(zero_copy_only=False),
    }
    return pd.DataFrame(columns, copy=False)


def _read_folder(folder: Path, manifest: Manifest) -> list[pa.Table]:
    tables = []
    for path in list_parts(folder / ROWS, warn=True):
        try:
            rows = read_part(path, _COLUMNS)
        except FileNotFoundError:
            if path.is_symlink():
                raise StoreError(f"{path} is a link to a file that is missing.") from None
            # A run has just merged its parts.
            return _read_folder(folder, manifest)
        if rows is None:
            message = f"{path} is damaged, and its rows are left out. Run the study again to recompute them."
            warnings.warn(message, EvabenchWarning, stacklevel=2)
        else:
            tables.append(_encode(rows, manifest))
    return tables


def _encode(rows: pa.Table, manifest: Manifest) -> pa.Table:
    series = positions(rows["series"], pa.array([record.key for record in manifest.series]))
    columns = {name: rows[name] for name in _COLUMNS} | {
        "series": series,
        "target": positions(rows["target"], pa.array(target_labels(manifest))),
        "status": rows["status"].dictionary_encode(),
        "message": rows["message"].dictionary_encode(),
        "parameters": _coded_names(rows["parameters"].combine_chunks()),
    }
    kept = (series >= 0) & (columns["target"] >= 0) & (rows["replication"].to_numpy() < manifest.replications)
    return pa.table(columns) if kept.all() else pa.table(columns).filter(kept)


def _coded_names(maps: pa.MapArray) -> pa.ListArray:
    """The same entries, in which each name is a code."""
    entries = pa.StructArray.from_arrays([maps.keys.dictionary_encode(), maps.items], ["key", "value"])
    return pa.ListArray.from_arrays(maps.offsets, entries, mask=maps.is_null())


def _refuse_conflicts(rows: pd.DataFrame, repeats: Any, manifest: Manifest) -> None:
    later, earlier = (rows[_VALUES].to_numpy()[at] for at in (repeats, repeats - 1))
    differs = ~((later == earlier) | (np.isnan(later) & np.isnan(earlier))).all(axis=1)
    if differs.any():
        row = rows.iloc[repeats[differs][0]]
        raise StoreError(
            f"The folders conflict: {differs.sum():,} rows have two different results, such as replication "
            f"{row['replication']} of {_title(manifest.series[row['series']])}. Leave one folder out."
        )


def _merge_manifests(folders: Sequence[Path], manifests: list[Manifest]) -> Manifest:
    first = manifests[0]
    if len(manifests) == 1:
        return first
    series: dict[tuple[str, int, str], SeriesRecord] = {}
    claims: dict[tuple[Any, ...], tuple[Any, Path]] = {}

    def claim(what: str, subject: Any, value: Any, folder: Path) -> None:
        held, holder = claims.setdefault((what, subject), (value, folder))
        if held != value:
            raise StoreError(f"{holder} and {folder} conflict: they differ in {what}. Report them apart.")

    for folder, manifest in zip(folders, manifests, strict=True):
        for key in ("name", "seed", "task", "confidence"):
            claim(f"the study's {key}", None, getattr(manifest, key), folder)
        for record in manifest.series:
            for aspect, digest in record.digests.items():
                owner = record.estimator if aspect in ("code", "parameters") else record.scenario
                claim(f"the {aspect} of {owner!r}", record.n if aspect == "target" else None, digest, folder)
            place = (record.scenario, record.n, record.estimator)
            claim(f"the labels of {_title(record)}", None, record.key, folder)
            claim("the labels of the same rows", record.key, place, folder)
            series.setdefault(place, record)
    cells = {cell: i for i, cell in enumerate(dict.fromkeys(place[:2] for place in series))}
    return first.model_copy(
        update={
            "replications": max(manifest.replications for manifest in manifests),
            "series": sorted(series.values(), key=lambda record: cells[record.scenario, record.n]),
            "runs": [run for manifest in manifests for run in manifest.runs],
            "plugins": list(dict.fromkeys(path for manifest in manifests for path in manifest.plugins)),
            **{kind: _union(manifests, kind) for kind in ("scenarios", "estimators", "metrics")},
        }
    )


def _union(manifests: list[Manifest], kind: str) -> list[MemberRecord]:
    members: dict[str, MemberRecord] = {}
    for manifest in manifests:
        for member in getattr(manifest, kind):
            members.setdefault(member.label, member)
    return list(members.values())


def _title(record: SeriesRecord) -> str:
    return f"{record.estimator!r} on {record.scenario!r} at n = {record.n}"
