"""How people write numbers, dates and gaps. The number patterns suit both `re` and Arrow's RE2."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

# "None" or "-" can be the level of a category, so a text column has the shorter list.
MISSING_TEXT = frozenset({"", "na", "n/a", "nan", "<na>", "null", "#n/a", "#nv", "\\n"})
MISSING = MISSING_TEXT | {
    "none",
    "missing",
    "nat",
    "-nan",
    "n.a.",
    "#na",
    ".",
    "..",
    "?",
    "-",
    "--",
    "---",
    "–",
    "—",
}
# Among numbers these are gaps, but above them they may be a name or a unit.
GAP_WORDS = frozenset({
    "m", "mm", "gap", "no data", "nodata", "no value", "nd", "n.d.", "n/d", "miss", "msng", "lücke", "luecke",
    "fehlwert", "lacune", "manquant", "mq", "saknas", "ice", "eqp", "ssn", "dis", "mnt", "//", "///",
    *("*" * count for count in range(1, 9)), *("-" * count for count in range(4, 9)),
})  # fmt: skip
CURRENCY = "[$€£¥₹]"
PERCENT = r" ?%(\)?)$"


def _number_pattern(decimal: str, grouping: str) -> str:
    # The groups of two are India's: 12,34,567.
    lakhs = rf"[1-9][0-9]?({grouping}[0-9]{{2}})+{grouping}[0-9]{{3}}"
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}({grouping}[0-9]{{3}})+|{lakhs}"
    # A point before an exponent never groups thousands, so it is read beside decimal commas too.
    scientific = r"([0-9]+[.,]?[0-9]*|[.,][0-9]+)[ed][+-]?[0-9]+"
    return rf"(?i)^[+-]?(({whole})({decimal}[0-9]*)?|{decimal}[0-9]+|{scientific}|inf|infinity)$"


NUMBER = {".": _number_pattern(r"\.", "[, '’]"), ",": _number_pattern(",", "[. '’]")}
# Hours ahead of UTC. Only the differences within a column matter, so CST may as well be China's.
ZONES = {
    "Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2,
    "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "AST": -4, "ADT": -3, "EST": -5,
    "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8,
    "HST": -10,
}  # fmt: skip
CLOCK = (
    r"(?i)(?:^|T|,? +)(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)? *([ap]m)?"
    rf" *({'|'.join(ZONES)})? *([+-]\d\d:?(?:\d\d)?)?$"
)
YEAR_NAME = re.compile(r"((?!per|to)[a-z]+[ _.]?)?(years?|jahr)|yr|yy|yyyy|wy|ann[ée]e|a[ñn]o|anno|jaar|år")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"(?i)\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}([-_T ]\d\d)?|\d{{4}}[-/](\d\d?|\d{{4}})|\d{{10}}:\d\d"
    rf"|(\d\d?[-/. ]*)?{_MONTH}[-/., ]+(\d\d?,? )?\d{{2,4}}"
)
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
# Accounts put a negative number in brackets.
_BRACKETED = re.compile(r"\((.*)\)")
# These are refused later, but must not pass for a header meanwhile.
_FAULTY_VALUE = re.compile(
    r"(?i)#[A-Z/0]+[!?]|([<>~]=?|about|approx\.?|ca\.|circa) ?-?\d[\d.,]*|-?\d[\d.,]* ?[*#]+|\d[\d.,]*-"
)


def normalise(text: str) -> str:
    """Plain digits, spaces and minus signs for their typographic forms."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def fold(name: str) -> str:
    return normalise(name).casefold()


def decimal_marks(cell: str) -> set[str]:
    """The decimal marks with which the cell is a number."""
    bare = re.sub(f" ?{CURRENCY} ?", "", re.sub(PERCENT, r"\1", normalise(cell)))
    return {mark for mark, pattern in NUMBER.items() if re.match(pattern, bare)}


@lru_cache(maxsize=2**15)
def kind(cell: str) -> Literal["missing", "value", "word"]:
    """What a cell looks like, for telling data from titles and names. A value is a number, date or time."""
    if _PLAIN_NUMBER.fullmatch(cell):
        return "value"
    text = normalise(cell[:100])
    if text.lower() in MISSING:
        return "missing"
    if bracketed := _BRACKETED.fullmatch(text):
        return "value" if decimal_marks(bracketed[1]) else "word"
    day = re.sub(CLOCK, "", text)
    # A wide table has thousands of names, and no number but inf starts with a letter.
    is_number = not ("a" <= (first := text[0].lower()) <= "z" and first != "i") and decimal_marks(text)
    is_value = not day or _DATE.fullmatch(day) or _FAULTY_VALUE.fullmatch(text) or is_number
    return "value" if is_value else "word"


def is_date(cell: str) -> bool:
    """Whether the cell is a date that no number could be, with or without a time."""
    return bool(_DATE.fullmatch(re.sub(CLOCK, "", normalise(cell))))


def is_comment(line: str) -> bool:
    """Whether a line is a comment or a code fence, and not a value such as #N/A, #DIV/0! or claim #12."""
    return bool(re.match(r"\s*(#(?!N/?A\b|NV\b|[A-Z/0]+[!?]|[A-Z]*\d)|%\s|```)", line))


def spell(value: object) -> str:
    """A typed cell as text. A fraction gets an exponent, so that 1.234 can never pass for 1234."""
    if value is None:
        return ""
    text = str(value)
    if isinstance(value, float) and "." in text and "e" not in text:
        return text.removesuffix(".0") if value.is_integer() else f"{text}e0"
    return text
