"""Values as bytes, to and from R: a type and a length, as 32-bit integers, then the machine's own numbers."""

import struct
from collections import Counter
from collections.abc import Mapping
from io import BytesIO
from typing import Any

import numpy as np

NULL, DOUBLE, INTEGER, LOGICAL, TEXT, LIST, WITH_ATTRIBUTES = range(1, 8)
_NA_INTEGER = -(2**31)
_DAY = 86_400


def encode(value: Any) -> bytes:
    """A dictionary becomes a named list, a 2-d array a matrix, and a DataFrame a data.frame."""
    if value is None:
        return _head(NULL, 0)
    if isinstance(value, Mapping):
        return (
            _with_attributes(_list(list(value.values())), {"names": list(map(str, value))})
            if value
            else _list([])
        )
    if hasattr(value, "columns"):
        columns = [_column(value.iloc[:, position]) for position in range(value.shape[1])]
        # This pair is R's short form of the row names 1 to n.
        rows = np.array([_NA_INTEGER, -len(value)], dtype=np.int32)
        attributes = {"names": list(map(str, value.columns)), "class": "data.frame", "row.names": rows}
        return _with_attributes(_head(LIST, len(columns)) + b"".join(columns), attributes)
    if isinstance(value, list | tuple) and not (
        all(isinstance(item, str) for item in value) or all(isinstance(item, int | float) for item in value)
    ):
        return _list(value)
    array = np.asarray(value)
    if array.dtype.kind == "M":
        return _times(array)
    if array.ndim > 1:
        return _with_attributes(encode(array.ravel("F")), {"dim": np.array(array.shape, dtype=np.int32)})
    return _vector(array.ravel())


def decode(stream: BytesIO) -> Any:
    """The next value. Numbers become an array, text a list, and anything with names a dictionary."""
    kind, length = struct.unpack("=ii", stream.read(8))
    if kind in (DOUBLE, INTEGER):
        dtype = np.dtype(float if kind == DOUBLE else np.int32)
        return np.frombuffer(stream.read(dtype.itemsize * length), dtype).copy()
    if kind == TEXT:
        sizes = struct.unpack(f"={length}i", stream.read(4 * length))
        return [stream.read(size).decode(errors="replace") for size in sizes]
    if kind == LIST:
        return [decode(stream) for _ in range(length)]
    if kind == NULL:
        return None
    value, extras, names = (decode(stream) for _ in range(3))
    return _shaped(value, dict(zip(names, extras, strict=True)))


def _shaped(value: Any, attributes: dict[str, Any]) -> Any:
    if "seconds" in attributes:
        return value.round().astype("datetime64[s]")
    if "levels" in attributes:
        import pandas as pd

        return pd.Categorical.from_codes(np.nan_to_num(value).astype(int) - 1, attributes["levels"])
    if "names" in attributes:
        items = value.tolist() if isinstance(value, np.ndarray) else value
        # R's names may be empty or repeated, and no item may be lost.
        names = attributes["names"]
        counts = Counter(names)
        keys = [name if name and counts[name] == 1 else f"{name}[{i}]" for i, name in enumerate(names)]
        return dict(zip(keys, items, strict=True))
    return value.reshape(attributes["dim"], order="F") if isinstance(value, np.ndarray) else value


def _vector(array: Any) -> bytes:
    if array.dtype.kind == "U":
        texts = [text.encode(errors="replace") for text in array.tolist()]
        return _head(TEXT, len(texts)) + struct.pack(f"={len(texts)}i", *map(len, texts)) + b"".join(texts)
    if array.dtype.kind == "b" or array.dtype == np.int32:
        return (
            _head(LOGICAL if array.dtype.kind == "b" else INTEGER, len(array))
            + array.astype(np.int32).tobytes()
        )
    if array.dtype.kind not in "fiu":
        raise ValueError(f"R cannot be sent values such as {array[0]!r}.")
    return _head(DOUBLE, len(array)) + array.astype(float, copy=False).tobytes()


def _times(times: Any) -> bytes:
    """Whole days have the class Date, and other times POSIXct."""
    seconds = (times - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")
    if (seconds % _DAY == 0).all():
        return _with_attributes(_vector(seconds / _DAY), {"class": "Date"})
    return _with_attributes(_vector(seconds), {"class": ["POSIXct", "POSIXt"], "tzone": "UTC"})


def _column(series: Any) -> bytes:
    """Numbers are doubles, and anything else is a factor."""
    if series.dtype.kind in "fiu":
        return _vector(series.to_numpy(dtype=float, na_value=np.nan))
    factor = series.astype("category").cat
    codes = np.where(factor.codes < 0, _NA_INTEGER, factor.codes.to_numpy(np.int32) + 1).astype(np.int32)
    levels = np.array(list(map(str, factor.categories)), dtype=str)
    return _with_attributes(_vector(codes), {"levels": levels, "class": "factor"})


def _list(items: Any) -> bytes:
    return _head(LIST, len(items)) + b"".join(map(encode, items))


def _with_attributes(encoded: bytes, attributes: dict[str, Any]) -> bytes:
    """The attributes go as their values, and then their names."""
    return _head(WITH_ATTRIBUTES, 0) + encoded + _list(list(attributes.values())) + encode(list(attributes))


def _head(kind: int, length: int) -> bytes:
    return struct.pack("=ii", kind, length)
