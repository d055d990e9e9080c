"""What a user is told of values that seem to stop at limits, as claims do at those of their policies."""

import warnings
from contextlib import suppress

import numpy as np

from evabench.display.wording import listed
from evabench.errors import EvabenchWarning, InputError
from evabench.evt.arrays import Floats
from evabench.reading import Data
from evabench.records.record import Record

#: Values from this quantile up are large.
LARGE = 0.8
#: A pile has at least this many values, and this many times as many as most of its neighbours on each side.
FEWEST, TIMES, NEIGHBOURS = 5, 4, 20
#: A habit of rounding, as to whole millimetres, leaves more piles than this in the upper half, or many evenly spaced.
MOST_PILES = 15
MOST_COLUMNS = 30


def warn_of_limits(record: Record, table: Data | None) -> None:
    if record.lower_tail:
        return
    if finding := (table is not None and _equal_column(table, record.name)) or _piles(record.values):
        message = (
            f"{finding} If they were cut off at limits, the estimate is too low and its interval misleads. Mark "
            "those rows in a column, and give --censored COLUMN."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=4)


def _piles(values: Floats) -> str:
    """Rounding ties a value's neighbours as much as the value itself. A limit does not."""
    amounts, counts = np.unique(values, return_counts=True)
    median, large = np.quantile(values, [0.5, LARGE])
    tied = np.flatnonzero((counts >= FEWEST) & (amounts >= median))
    piles = []
    # A pile stands out from the next smaller amount, which spares most of the work on rounded data.
    for place in tied[counts[tied] >= TIMES * counts[tied - 1]]:
        sides = counts[max(place - NEIGHBOURS, 0) : place], counts[place + 1 : place + 1 + NEIGHBOURS]
        usual = [np.quantile(side, 0.75, method="lower") for side in sides if len(side) > 3]
        if len(sides[0]) == NEIGHBOURS and counts[place] >= TIMES * max(usual):
            piles.append(place)
    # Where some values are rounded more than others, several smaller amounts stand out about as much as a pile.
    spikes = counts * (counts >= np.roll(counts, 1) + np.roll(counts, -1))
    shown = [
        amounts[place]
        for place in piles
        if amounts[place] >= large and np.sum(2 * spikes[:place] > counts[place]) < 4
    ]
    steps = np.diff(amounts[piles])
    is_habit = len(piles) > MOST_PILES or (len(piles) > 5 and np.isclose(steps, steps.min()).mean() > 0.7)
    if len(shown) < 2 or is_habit:
        return ""
    return f"Large values pile up at several amounts: {listed([f'{amount:.10g}' for amount in shown])}."


def _equal_column(table: Data, name: str) -> str:
    if len(table.columns) < 2 or name not in table.columns:
        return ""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EvabenchWarning)
        values = table.numbers(name)
        for other in table.columns[:MOST_COLUMNS]:
            with suppress(InputError):
                if other != name and (count := _count_at_limit(values, table.numbers(other))):
                    piles = _piles(values[~np.isnan(values)])
                    return f"{piles} In {count:,} rows, a large value of {name} equals {other}.".strip()
    return ""


def _count_at_limit(values: Floats, limits: Floats) -> int:
    """The large values that equal the other column, if it is never passed and small values seldom reach it."""
    known = ~np.isnan(values)
    values, limits = values[known], limits[known]
    equal, large = values == limits, values >= np.quantile(values, LARGE)
    count = int(np.sum(equal & large))
    if count < FEWEST or large.all() or np.sum(values > limits) > count / 10:
        return 0
    # The maximum of each year is also reached and never passed, but it is reached in every run of its rows.
    runs = np.cumsum(np.append(True, np.diff(limits) != 0))
    is_maximum = len(np.unique(runs[equal])) > 0.9 * runs[-1]
    return 0 if is_maximum or equal[large].mean() < 1.5 * equal[~large].mean() else count
