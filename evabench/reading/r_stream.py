"""R's serialisation format, as "R Internals" describes it. Data are kept, and everything else is stepped over.

The package rdata is not used here. One raw vector or one function of base R stops it, and it shortens 10:1.
"""

import codecs
import re
from dataclasses import dataclass, field
from enum import IntEnum
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

_START = re.compile(rb"(RD[XA][23]\r?\n)?(X\n(?=\0\0\0[\2\3])|A\r?\n(?=[23]\r?\n\d{6}\r?\n\d{6}\r?\n))")
_MISSING_INTEGER = -(2**31)
_QUIET_NAN = 1 << 51
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1, _IS_UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15
# R stores 1:1e10 in a few bytes.
_MAX_SEQUENCE_VALUES = 100_000_000


class _Type(IntEnum):
    SYMBOL, PAIRLIST, CLOSURE, ENVIRONMENT, PROMISE, CALL, SPECIAL, BUILTIN, STRING, LOGICAL = range(1, 11)
    INTEGER, DOUBLE, COMPLEX, CHARACTER, DOTS = range(13, 18)
    LIST, EXPRESSION, BYTECODE, POINTER, WEAK_REFERENCE, RAW, S4 = range(19, 26)
    COMPACT, PAIRLIST_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES, BASE, EMPTY, REPEAT, REPEATED = range(238, 245)
    PERSISTENT, PACKAGE, NAMESPACE, BASE_NAMESPACE, NO_ARGUMENT, UNBOUND, GLOBAL, NULL = range(247, 255)
    REFERENCE = 255


_PAIRS = {_Type.PAIRLIST, _Type.CLOSURE, _Type.PROMISE, _Type.CALL, _Type.DOTS}
_PAIRS_WITH_ATTRIBUTES = {_Type.PAIRLIST_WITH_ATTRIBUTES, _Type.CALL_WITH_ATTRIBUTES}
_CODE_PAIRS = {_Type.PAIRLIST, _Type.CALL, _Type.REPEATED, *_PAIRS_WITH_ATTRIBUTES}


@dataclass
class RObject:
    values: Any = None
    """An array of floats or of texts, a list of objects, or None for what is not data."""
    attributes: dict[str, "RObject"] = field(default_factory=dict)
    is_logical: bool = False

    def __getitem__(self, attribute: str) -> "RObject":
        return self.attributes.get(attribute, RObject())

    @property
    def texts(self) -> list[str]:
        is_text = isinstance(self.values, np.ndarray) and self.values.dtype == object
        return [text or "" for text in self.values] if is_text else []

    @property
    def has_numbers(self) -> bool:
        return isinstance(self.values, np.ndarray) and self.values.dtype == float

    def inherits(self, *classes: str) -> bool:
        return not set(classes).isdisjoint(self["class"].texts)

    def members(self) -> list[tuple[str, "RObject"]]:
        if not isinstance(self.values, list):
            return []
        return list(zip(self["names"].texts or [""] * len(self.values), self.values, strict=True))


def is_r_data(content: bytes) -> bool:
    return bool(_START.match(content))


def unserialize(content: bytes) -> RObject:
    """The object of an .rds file, or the objects of a workspace as a named list."""
    return _Stream(content).read_object()


class _Stream:
    def __init__(self, content: bytes) -> None:
        if not (start := _START.match(content)):
            raise ValueError("it does not start as R's files do")
        self._file = BytesIO(content)
        self._file.seek(start.end())
        self._is_text = start[2].startswith(b"A")
        self._seen: list[RObject] = []
        self._sequence_values = 0
        self._encoding = "utf-8"
        version, _, _ = self._integer(), self._integer(), self._integer()
        if version == 3:
            self._encoding = self._bytes(self._integer()).decode()

    def read_object(self, flags: int | None = None) -> RObject:
        flags = self._integer() if flags is None else flags
        kind = _Type(flags & 255)
        if kind == _Type.REFERENCE:
            return self._seen[(flags >> 8 or self._integer()) - 1]
        if kind in _PAIRS:
            pairs = self._pairs(flags)
            return pairs if kind == _Type.PAIRLIST else RObject()
        if kind == _Type.COMPACT:
            return self._compact()
        found = RObject(self._values(kind, flags), is_logical=kind == _Type.LOGICAL)
        if kind == _Type.SYMBOL:
            self._seen.append(found)
        if flags & _HAS_ATTRIBUTES:
            found.attributes = dict(self.read_object().members())
        return found

    def _values(self, kind: _Type, flags: int) -> Any:
        match kind:
            case _Type.SYMBOL:
                return np.array([self._string(self._integer())], object)
            case _Type.STRING:
                return np.array([self._string(flags)], object)
            case _Type.CHARACTER:
                return np.array([self._string(self._integer()) for _ in range(self._integer())], object)
            case _Type.LOGICAL | _Type.INTEGER:
                whole = self._numbers(">i4", self._integer())
                return np.where(whole == _MISSING_INTEGER, np.nan, whole)
            case _Type.DOUBLE:
                numbers = self._numbers(">f8", self._integer()).astype(float)
                # R's NA is a signalling NaN, of which NumPy warns. Its other bits may be a 64-bit integer.
                numbers.view(np.int64)[np.isnan(numbers)] |= _QUIET_NAN
                return numbers
            case _Type.LIST | _Type.EXPRESSION:
                return self._objects(self._integer())
        self._skip(kind)
        return None

    def _skip(self, kind: _Type) -> None:
        match kind:
            case _Type.ENVIRONMENT:
                self._seen.append(RObject())
                self._integer()
                self._objects(4)
            case _Type.POINTER | _Type.WEAK_REFERENCE:
                self._seen.append(RObject())
                self._objects(2 if kind == _Type.POINTER else 0)
            case _Type.PERSISTENT | _Type.PACKAGE | _Type.NAMESPACE:
                self._seen.append(RObject())
                self._integer()
                self._objects(self._integer())
            case _Type.SPECIAL | _Type.BUILTIN:
                self._bytes(self._integer())
            case _Type.COMPLEX:
                self._numbers(">f8", 2 * self._integer())
            case _Type.RAW if self._is_text:
                for _ in range(self._integer()):
                    self._line()
            case _Type.RAW:
                self._bytes(self._integer())
            case _Type.BYTECODE:
                self._integer()
                self._skip_bytecode()

    def _skip_bytecode(self) -> None:
        self.read_object()
        for _ in range(self._integer()):
            if (kind := self._integer()) == _Type.BYTECODE:
                self._skip_bytecode()
            else:
                self._skip_constant(kind)

    def _skip_constant(self, kind: int) -> None:
        while kind in _CODE_PAIRS:
            if kind == _Type.REPEATED:
                _, kind = self._integer(), self._integer()
            self._objects(2 if kind in _PAIRS_WITH_ATTRIBUTES else 1)
            self._skip_constant(self._integer())
            kind = self._integer()
        if kind == _Type.REPEAT:
            self._integer()
        else:
            self.read_object()

    def _pairs(self, flags: int) -> RObject:
        """A chain of pairs as a list. A loop follows it, since a workspace may hold thousands of objects."""
        names, members = [], []
        while flags & 255 in _PAIRS:
            if flags & _HAS_ATTRIBUTES:
                self.read_object()
            names.append("".join(self.read_object().texts) if flags & _HAS_TAG else "")
            members.append(self.read_object())
            flags = self._integer()
        self.read_object(flags)
        return RObject(members, {"names": RObject(np.array(names, object))})

    def _compact(self) -> RObject:
        """A vector that R stores as a recipe (ALTREP)."""
        about, state, attributes = self._objects(3)
        recipe, found = about.values[0].texts[0], RObject(attributes=dict(attributes.members()))
        if recipe.startswith("wrap_"):
            found.values, found.is_logical = state.values[0].values, state.values[0].is_logical
        elif recipe == "deferred_string" and state.values[0].has_numbers:
            texts = [None if np.isnan(number) else f"{number:.15g}" for number in state.values[0].values]
            found.values = np.array(texts, object)
        elif recipe.startswith("compact_"):
            count, first, step = state.values
            if 0 <= count <= _MAX_SEQUENCE_VALUES - self._sequence_values:
                self._sequence_values += count
                found.values = first + step * np.arange(count)
        return found

    def _objects(self, count: int) -> list[RObject]:
        return [self.read_object() for _ in range(count)]

    def _string(self, flags: int) -> str | None:
        if (length := self._integer()) == -1:
            return None
        content = self._bytes(length)
        encoding = "cp1252" if flags & _IS_LATIN1 else "utf-8" if flags & _IS_UTF8 else self._encoding
        try:
            return content.decode(encoding)
        except (UnicodeDecodeError, LookupError):
            # The text is not in the encoding of the R that saved it, as after read.csv() of a foreign file.
            text = content.decode("utf-8", "replace")
            return content.decode("cp1252", "replace") if "\ufffd" in text else text

    def _integer(self) -> int:
        return int(self._line()) if self._is_text else int.from_bytes(self._take(4), signed=True)

    def _numbers(self, dtype: str, count: int) -> NDArray[Any]:
        if not self._is_text:
            return np.frombuffer(self._take(count * np.dtype(dtype).itemsize), dtype)
        words = (self._line().decode().replace("NA", "nan") for _ in range(count))
        return np.array([float.fromhex(word) if "x" in word else float(word) for word in words])

    def _bytes(self, count: int) -> bytes:
        if not self._is_text:
            return self._take(count)
        return codecs.decode(self._line().replace(rb"\?", b"?"), "unicode_escape").encode("latin-1")

    def _line(self) -> bytes:
        if not (line := self._file.readline()):
            raise EOFError("it ends too early")
        return line.rstrip(b"\r\n")

    def _take(self, count: int) -> bytes:
        if len(content := self._file.read(count)) != count:
            raise EOFError("it ends too early")
        return content
