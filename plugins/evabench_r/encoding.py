"""Python values as bytes for bridge.R: a type and a length, as 32-bit integers, then the machine's own numbers."""

import struct
from collections.abc import Mapping
from typing import Any

import numpy as np

NULL, DOUBLE, INTEGER, LOGICAL, TEXT, LIST, WITH_ATTRIBUTES = range(1, 8)
_NA_INTEGER = -(2**31)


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
    if array.ndim > 1:
        return _with_attributes(encode(array.ravel("F")), {"dim": np.array(array.shape, dtype=np.int32)})
    return _vector(array.ravel())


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
