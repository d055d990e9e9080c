"""What stands above the data and is no header: metadata, legends, units and comments."""

import re

from evabench.reading.spellings import is_comment, kind
from evabench.reading.table import Records, warn

_UNIT = re.compile(
    r"(?i)|[-=_+ ]+|[(\[].*[)\]]|[%$€£]|°.?|deg(rees?)?[ _]?[cfnte]?|[mck]?m[23²³]?|ft|in|cfs|cumecs?|kts?|knots"
    r"|mph|[hk]?pa|mb(ar)?|s|sec|nmi|days|hours|utc|inch(es)?|feet|met(er|re)s"
    r"|usd|eur|gbp|chf|\S{1,5}/(s|sec|h|hr|d|day)|\S+ ?[sdh]-1|[ymd]{2,4}([-/.][ymd]{2,4})+|hh:mm(:ss)?"
    r"|\d+[sdn]"  # The column widths under the header of a USGS file.
)
_LONGEST_SIDE_TABLE = 50


def is_units(row: list[str]) -> bool:
    """Whether a row is mostly units, or a rule of dashes."""
    if not any(row):
        return True
    cells = [cell for cell in row if cell not in ("", "yr", "mo", "dy", "hr", "mn")]
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) > len(cells)


def is_metadata(row: list[str], above: list[list[str]], width: int) -> bool:
    """Whether a row is a key with its value, or a line of a legend, as the rows above it are."""
    if not above:
        return False
    has_value, repeats_key = any(kind(cell) == "value" for cell in row[1:]), row[0] == above[-1][0]
    if has_value and repeats_key and kind(row[0]) == "word":
        return True
    if len(row) != width and (has_value or repeats_key):
        return kind(row[0]) != "value" and len(above[-1]) != width
    if row[0].endswith(":") and not row[-1].endswith(":"):
        return any(other[0].endswith(":") for other in above)
    return " = " in row[0] and " = " in above[-1][0]


def end_of_side_tables(rows: dict[int, list[str]], clean: list[int], anchor: int, records: Records) -> int:
    """The first of the `clean` rows that is data. Metadata may hold short tables, such as a gauge's datums."""
    start, known = clean[0], set(clean)
    for count, at in enumerate(clean[: min(_LONGEST_SIDE_TABLE, len(clean) // 2) + 1]):
        between = [rows[row] for row in rows if count and clean[count - 1] < row < at and row not in known]
        earlier = [rows[row] for row in rows if row < start]
        if earlier and any(_opens_table(row, anchor) and row not in earlier for row in between):
            if _outline(rows[clean[count - 1]]) == _outline(rows[at]):
                warn(
                    f"{records.source}: the rows above line {records.lines[at]} were left out as metadata. "
                    "If they are data, remove the lines of text that follow them."
                )
            start = at
    return start


def _opens_table(row: list[str], anchor: int) -> bool:
    cells = [cell for cell in row if cell]
    if any(kind(cell) == "value" for cell in cells):
        return False
    return cells[0].endswith(":") or (anchor == 0 and len(row) > 1 and {*map(kind, row[:2])} == {"word"})


def _outline(row: list[str]) -> tuple[int, str]:
    return len(row), re.sub(r"\d+", "0", row[0])


def commented_names(above: list[list[str]], width: int, delimiter: str | None) -> list[str] | None:
    """The names in a comment just above the data, such as `# year flow`, perhaps with units below it."""
    found = None
    for first, *others in reversed([row for row in above if any(row)][-4:]):
        if not (first.startswith("#") or is_comment(first)):
            break
        names = [first.lstrip("#% "), *others]
        if delimiter == " " and not names[0]:
            names = others
        if not any(name.strip("-=_") for name in names):
            continue
        is_prose = any(name.endswith(":") for name in names) or (width == 1 and " " in "".join(names))
        if len(names) == width and not is_prose:
            found = names
        if width == 1 or not is_units(names):
            break
    return found
