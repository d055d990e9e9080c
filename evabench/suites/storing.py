"""`bench --store`: adds results to a suite's folder, and loses none unless it is told to."""

from collections.abc import Mapping, Sequence
from dataclasses import replace as with_changes

from evabench.errors import InputError
from evabench.suites.entries import (
    Contestant,
    Entry,
    cells_of,
    file_stem,
    joined,
    own_files,
    same_losses,
    store_entry,
)
from evabench.suites.stock import Stock

_CURE = "Choose another --label to keep both, or add --replace."


def refuse_losses(stock: Stock, newcomers: Sequence[Contestant], replace: bool) -> None:
    """Before the run, refuse what could not be stored after it."""
    owners = {file_stem(label): label for label in stock.entries}
    labels = [own.label for own in newcomers]
    for own in newcomers:
        if not isinstance(own.member["use"], str):
            raise InputError(
                f"{own.label} is a Python object, which cannot be stored. Give its name or its file."
            )
        if labels.count(own.label) > 1:
            raise InputError(f"Two estimators are called {own.label}. Store each by itself, with a --label.")
        if (owner := owners.setdefault(file_stem(own.label), own.label)) != own.label:
            raise InputError(f"{own.label} would take the file of {owner}. Choose another --label.")
        stored = stock.entries.get(own.label)
        if stored and not replace and not stored.contestant.is_same(own):
            raise InputError(f"The suite has another contestant called {own.label}. {_CURE}")
        own_files(own)


def store_results(stock: Stock, fresh: Mapping[str, Entry], replace: bool) -> None:
    """Rows of cases that the suite has dropped are kept, since it may ask for them again."""
    old = {} if replace else {label: stock.entries[label] for label in fresh if label in stock.entries}
    for label, entry in old.items():
        if not same_losses(stock.valid_rows(entry), fresh[label].rows):
            raise InputError(f"{label} now gives other results than the stored ones. {_CURE}")
    stock.store()
    for label, entry in fresh.items():
        sums = {cell: stock.checksums[cell] for cell in stock.designs}
        rows, designs = entry.rows, stock.designs
        if stored := old.get(label):
            if not stock.lack(stored):
                continue
            kept = stored.rows[~cells_of(stored.rows).isin(list(stock.stale(stored)))]
            rows, designs, sums = (
                joined([kept, rows]),
                stock.designs_of(stored) | designs,
                stored.checksums | sums,
            )
        store_entry(stock.suite, with_changes(entry, rows=rows, designs=designs, checksums=sums))
