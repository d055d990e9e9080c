"""From the bytes of a text file to its text."""

import codecs
import re

from evabench.errors import InputError
from evabench.reading.table import warn

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}


def decode(content: bytes, source: str, encoding: str | None) -> str:
    """The text, with "\\n" for every kind of line end."""
    encoding = encoding or _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8", "strict" if encoding else "surrogateescape")
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is unknown. Try utf-8, utf-16 or cp1252.") from None
    except ValueError as error:
        raise InputError(
            f"{source} is not {encoding} text ({error}). Name another with --encoding."
        ) from None
    start = text[:10_000].rstrip("\0")
    if len(re.findall("[\0-\x08\x0e-\x19\x1c-\x1e]", start)) > max(1, len(start) / 25):
        raise InputError(f"{source} is binary, not a table. Save it as CSV, xlsx or Parquet.")
    # NUL pads fixed-width exports, Ctrl-Z ends DOS files, and joined files have byte-order marks inside.
    for debris in "\ufeff\u200b\0\x1a":
        text = text.replace(debris, "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else _mend_code_page(text, source)


def _wide_encoding(content: bytes) -> str | None:
    for marks, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with every digit.
    even, odd = content[0:2000:2], content[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None


def _mend_code_page(text: str, source: str) -> str:
    """Read the bytes that were not UTF-8 as Windows-1252. A wrong guess garbles words, but no digits."""
    undecoded = re.compile("[\udc80-\udcff]+")
    if first := undecoded.search(text):
        line = text.count("\n", 0, first.start()) + 1
        warn(
            f"{source}, line {line}: the text is not UTF-8 and was read as Windows-1252. "
            "If words look wrong, name the code page with --encoding."
        )
    return undecoded.sub(
        lambda run: run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), text
    )
