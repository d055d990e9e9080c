"""Parquet files of rows. Each is named after its checksum, so damage of any kind shows."""

import hashlib
import re
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from evabench.errors import EvabenchWarning, StoreError
from evabench.store.atomic import write_atomically
from evabench.store.layout import SCHEMA

_REPEATING = [
    *(name for name in SCHEMA.names if name not in ("estimate", "lower", "upper", "parameters")),
    "parameters.key_value.key",
]
_PART_NAME = re.compile(r"part-[0-9a-f]{16}\.parquet")


def write_part(folder: Path, rows: pa.Table) -> Path:
    """Add a part to a folder."""
    sink = pa.BufferOutputStream()
    # A part is always read whole, and its numbers seldom repeat.
    pq.write_table(rows, sink, write_statistics=False, use_dictionary=_REPEATING)
    content = sink.getvalue().to_pybytes()
    path = folder / _name(content)
    write_atomically(path, content)
    return path


def list_parts(folder: Path, warn: bool = False) -> list[Path]:
    """Our parts. Any other file is left alone."""
    paths = sorted(folder.glob("*.parquet"))
    for path in paths:
        if warn and not _PART_NAME.fullmatch(path.name):
            warnings.warn(
                f"{path} was not written by evabench, and is ignored.", EvabenchWarning, stacklevel=2
            )
    return [path for path in paths if _PART_NAME.fullmatch(path.name)]


def read_part(path: Path, columns: list[str] | None = None) -> pa.Table | None:
    """The part's rows, or None if it is damaged."""
    try:
        content = path.read_bytes()
    except PermissionError as error:
        raise StoreError(f"Cannot read {path}: {error.strerror}.") from None
    if path.name != _name(content):
        return None
    rows = pq.ParquetFile(pa.BufferReader(content)).read(columns, use_threads=False)
    schema = pa.schema([SCHEMA.field(name) for name in columns or SCHEMA.names], SCHEMA.metadata)
    found = {name: rows[name] for name in rows.column_names}
    return pa.table(
        [found.get(field.name, pa.nulls(len(rows), field.type)) for field in schema], schema=schema
    )


def positions(column: pa.ChunkedArray, values: pa.Array) -> NDArray[np.int32]:
    """Where each entry of a text column stands in `values`; −1 where it does not."""
    return pc.index_in(column, value_set=values).fill_null(-1).to_numpy()


def _name(content: bytes) -> str:
    return f"part-{hashlib.sha256(content).hexdigest()[:16]}.parquet"
