"""Open a file or standard input, and read it in the format that its first bytes show."""

import bz2
import gzip
import lzma
import sys
import zlib
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import pyarrow as pa

from evabench.errors import InputError, describe_exception
from evabench.reading.decoding import decode
from evabench.reading.delimited import split_text
from evabench.reading.frames import frame_columns
from evabench.reading.layout import arrange
from evabench.reading.netcdf import NETCDF_SIGNATURES
from evabench.reading.options import ReadOptions
from evabench.reading.r_data import read_r_data
from evabench.reading.r_stream import is_r_data
from evabench.reading.table import Column, warn
from evabench.reading.workbook import read_sheet

MAX_BYTES = 1_000_000_000
MAX_PARQUET_VALUES = 100_000_000

_PACKED: dict[bytes | tuple[bytes, ...], Callable[[BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_UNREADABLE: dict[bytes | tuple[bytes, ...], str] = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or password-protected workbook. Save it as xlsx or CSV",
    NETCDF_SIGNATURES: "netCDF, which is read only from an unpacked file, and not beside files of other kinds",
    (
        b"%PDF",
        b"<!DOCTYPE",
        b"<!doctype",
        b"<html",
        b"<?xml",
    ): "a document, not a table. Export the data as CSV",
}


def read_file(path: str, options: ReadOptions, *, aligned: bool) -> list[Column]:
    source = "standard input" if path == "-" else path
    content = _unpack(_read_bytes(path, source), source)
    for signature, description in _UNREADABLE.items():
        if content.startswith(signature):
            raise InputError(f"{source} is {description}.")
    is_parquet = content.startswith((b"PAR1\x15", b"PAR1\0")) or content[:4] == content[-4:] == b"PAR1"
    is_r = is_r_data(content)
    if not is_parquet and not is_r and not content.startswith(b"PK\x03\x04"):
        records = split_text(decode(content, source, options.encoding), source, options)
        return arrange(records, options, aligned=aligned)
    try:
        if is_r:
            return read_r_data(content, source, options.sheet)
        if is_parquet:
            return _read_parquet(content, source)
        _check_size(sum(part.file_size for part in ZipFile(BytesIO(content)).infolist()), source)
        records = read_sheet(content, source, options)
    except InputError:
        raise
    except Exception as error:  # A damaged file fails in whichever of the libraries' layers meets it first.
        raise InputError(
            f"{source} is not a readable {'Parquet' if is_parquet else 'R' if is_r else 'xlsx'} file "
            f"({describe_exception(error)}). Save it again, or as CSV."
        ) from error
    return arrange(records, options, aligned=aligned)


def _read_bytes(path: str, source: str) -> bytes:
    try:
        if path != "-":
            file = Path(path).expanduser()
            if file.is_dir():
                raise InputError(f"{source} is a folder. Name a data file in it.")
            _check_size(file.stat().st_size, source)
            with file.open("rb") as stream:
                content = stream.read(MAX_BYTES + 1)
        elif sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe the data in, or name a file.")
        else:
            content = sys.stdin.buffer.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"The file {source} does not exist.") from None
    except (OSError, RuntimeError) as error:
        raise InputError(f"Cannot read {source}: {error}.") from None
    _check_size(len(content), source)
    return content


def _unpack(content: bytes, source: str) -> bytes:
    for signature, opener in _PACKED.items():
        if content.startswith(signature):
            parts, size = [], 0
            try:
                with opener(BytesIO(content)) as stream:
                    while part := stream.read(1 << 24):
                        _check_size(size := size + len(part), source)
                        parts.append(part)
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise InputError(f"{source} is compressed and damaged ({error}). Fetch it again.") from None
            return b"".join(parts)
    return content


def _check_size(size: int, source: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{source} is over the limit of {MAX_BYTES / 1e9:g} GB. Keep only the columns you need."
        )


def _read_parquet(content: bytes, source: str) -> list[Column]:
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(pa.BufferReader(content))
    # A cell that is a list may hold any number of values, so such columns are never unpacked.
    nested = [
        field.name
        for field in file.schema_arrow
        if pa.types.is_nested(getattr(field.type, "storage_type", field.type))
    ]
    plain = [name for name in file.schema_arrow.names if name not in nested]
    if nested:
        cause = f"{source}: the cells of {', '.join(map(repr, nested))} are lists or structures"
        if not plain:
            raise InputError(f"{cause}. Save a table with one value in each cell.")
        warn(f"{cause}, and were left out. To use them, save one value in each cell.")
    if file.metadata.num_rows * len(plain) > MAX_PARQUET_VALUES:
        raise InputError(
            f"{source} is over the limit of {MAX_PARQUET_VALUES:,} values. Keep only the columns you need."
        )
    return frame_columns(file.read(plain).to_pandas(), source)
