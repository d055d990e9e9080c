"""The names of months, and headers that name the months of a year or the days of a month."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

ENGLISH = "january february march april may june july august september october november december"
_LANGUAGES = (
    ENGLISH,
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janner feber maerz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari marts april maj juni juli augusti september oktober november desember",
)
_CONTRACTIONS = {"mrz": 3, "mrt": 3}
_NUMBERED = re.compile(r"(\D*?)0?(\d\d?)(\.0?|st|nd|rd|th)?")
_MONTH_PREFIX = re.compile(r"(|x|m|mon|month|monat|mois|mes)[ _.]?")


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """1 to 12 for a month's name, or for three or more of its first letters."""
    if word[-1:].isdigit():
        return None
    bare = "".join(c for c in unicodedata.normalize("NFKD", word.lower()) if not unicodedata.combining(c))
    if len(bare := bare.strip(" .")) < 3:
        return None
    found = {at for names in _LANGUAGES for at, name in enumerate(names.split(), 1) if name.startswith(bare)}
    return found.pop() if len(found) == 1 else _CONTRACTIONS.get(bare)


def months_across(names: Sequence[str]) -> dict[int, int]:
    """The place of each month's column, from left to right. Empty unless each of the twelve has one."""
    named = [(month, at) for at, name in enumerate(names) if (month := month_number(name))]
    if len(named) == len(dict(named)) == 12:
        return dict(named)
    runs = _runs(names, 12)
    return next((run for prefix, run in runs.items() if _MONTH_PREFIX.fullmatch(prefix)), {})


def days_across(names: Sequence[str]) -> dict[int, int]:
    """The place of each day's column. Of value1, flag1, value2, flag2 and so on, those that come first."""
    return next(iter(_runs(names, 31).values()), {})


def _runs(names: Sequence[str], length: int) -> dict[str, dict[int, int]]:
    """For each prefix that is followed by just the numbers from 1 to `length`, the place of each number."""
    found = defaultdict(list)
    for at, name in enumerate(names):
        if match := _NUMBERED.fullmatch(name.lower()):
            found[match[1]].append((int(match[2]), at))
    whole = list(range(1, length + 1))
    return {prefix: dict(run) for prefix, run in found.items() if sorted(n for n, _ in run) == whole}
