"""A column of yes and no, as people write them."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.errors import InputError

_YES = re.compile(r"1([.,]0+)?|true|t|yes|y|x|✓|✔|censored|wahr|ja|j|vrai|oui|verdadero|s[ií]")
_NO = re.compile(r"0([.,]0+)?|false|f|no|n|uncensored|falsch|nein|nee|faux|non|falso")


def read_flags(cells: pd.Series, name: str) -> NDArray[np.bool_]:
    """An empty cell is a no, unless other cells say no: then it may as well mean "not known"."""
    texts = cells.astype(object).where(cells.notna(), "").astype(str).str.strip()
    spellings = [text for text in texts.unique() if text]
    yes, no = ([text for text in spellings if words.fullmatch(text.casefold())] for words in (_YES, _NO))
    if unclear := [text for text in spellings if text not in yes + no]:
        raise InputError(
            f"Column {name!r} has {unclear[0][:60]!r}, which is neither yes nor no. Write 1, TRUE, yes or x where the "
            "real value is at least the given one, and 0, FALSE or no elsewhere."
        )
    if no and (empty := int((texts == "").sum())):
        raise InputError(
            f"Column {name!r} says {no[0]!r} in some rows and is empty in {empty:,}, so an empty cell may mean no, "
            "or not known. Fill those cells, or remove their rows."
        )
    return texts.isin(yes).to_numpy()
