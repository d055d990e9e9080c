"""Which of a suite's stored rows still hold, and which are missing."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.display.wording import listed
from evabench.errors import EvabenchWarning, InputError
from evabench.runner.run import run_plan
from evabench.store.atomic import write_atomically
from evabench.suites.checksums import are_same, store_checksums, stored_checksums
from evabench.suites.designs import Design, changes, designs
from evabench.suites.entries import Entry, cells_of, coded_cells, rows_by_label, same_losses, stored_entries
from evabench.suites.suite import Suite, cell_name

#: The designs of the contestants whose files name none, as those of the first release.
ASSUMED = "designs.json"
PROBED_REPLICATIONS = 2


class Stock:
    """A suite's stored contestants, against its file of today."""

    def __init__(self, suite: Suite) -> None:
        self.suite, self.entries, self.designs = suite, stored_entries(suite), designs(suite)
        baseline = self.entries.get(suite.keys.baseline)
        #: Those of the samples on which the contestants are compared.
        self.checksums = stored_checksums(suite) | (baseline.checksums if baseline else {})
        self.replications = {
            cell_name(scenario["label"], n): part.replications
            for part in suite.keys.part
            for scenario in part.scenario
            for n in part.sizes(scenario)
        }
        path = suite.folder / ASSUMED
        self.is_unverified = not path.exists() and any(e.designs is None for e in self.entries.values())
        self._assumed: dict[str, Design] = json.loads(path.read_text()) if path.exists() else self.designs

    def designs_of(self, entry: Entry) -> dict[str, Design]:
        if entry.designs is not None:
            return entry.designs
        return {cell: self._assumed.get(cell, {}) for cell in coded_cells(entry.rows)[1]}

    def cells_in_use(self) -> set[str]:
        """Those in which some contestant has rows of today's design."""
        return {
            cell
            for entry in self.entries.values()
            for cell, design in self.designs_of(entry).items()
            if cell in self.designs and not changes(design, self.designs[cell])
        }

    def stale(self, entry: Entry) -> dict[str, str]:
        """The cells whose stored rows no longer hold, each with the reason."""
        found = {}
        for cell, design in self.designs_of(entry).items():
            if cell not in self.designs:
                continue
            if not design:
                found[cell] = "its losses are not those of today's suite"
            elif changed := changes(design, self.designs[cell]):
                found[cell] = f"the {listed(changed, 8)} changed"
            elif cell in entry.checksums and not are_same(entry.checksums[cell], self.checksums.get(cell)):
                found[cell] = "the samples changed"
        return found

    def valid_rows(self, entry: Entry) -> pd.DataFrame:
        """Those that the suite asks for, and that still hold."""
        return entry.rows[self._are_valid(entry, *coded_cells(entry.rows))]

    def held(self, entry: Entry) -> dict[str, int]:
        """The number of valid replications in each cell that has any."""
        codes, cells = coded_cells(entry.rows)
        is_valid = self._are_valid(entry, codes, cells)
        counts = entry.rows["replication"][is_valid].groupby(codes[is_valid]).nunique()
        return {cells[code]: count for code, count in counts.items()}

    def _are_valid(self, entry: Entry, codes: NDArray[np.intp], cells: list[str]) -> NDArray[np.bool_]:
        stale = self.stale(entry)
        asked = np.array([0 if cell in stale else self.replications.get(cell, 0) for cell in cells])
        return entry.rows["replication"].to_numpy() < asked[codes]

    def lack(self, entry: Entry) -> str | None:
        """Why this contestant cannot be ranked, if it cannot."""
        held, stale = self.held(entry), self.stale(entry)
        short = [cell for cell, count in self.replications.items() if held.get(cell, 0) < count]
        if not short:
            return None
        cell = short[0]
        reason = stale.get(cell, f"it has {held.get(cell, 0)} of {self.replications[cell]} replications")
        return (
            f"The results of {entry.contestant.label} are stale or missing in {len(short)} of "
            f"{len(self.replications)} pairs of scenario and size, such as {cell}: {reason}. "
            f"To compute them, run: {self.suite.command('--store')}"
        )

    def require_baseline(self) -> None:
        baseline = self.suite.keys.baseline
        if baseline not in self.entries:
            command = self.suite.command("--store", estimator=baseline)
            raise InputError(f"{self.suite.name} has no results for its baseline. Run: {command}")
        if lack := self.lack(self.entries[baseline]):
            raise InputError(lack)

    def rankable(self, fresh: Mapping[str, Entry]) -> dict[str, Entry]:
        """The fresh entries, with the stored ones that are whole. The others are left out, with a warning."""
        found = {}
        for label, entry in self.entries.items():
            if label in fresh:
                found[label] = fresh[label]
            elif lack := self.lack(entry):
                warnings.warn(f"{label} is left out. {lack}", EvabenchWarning, stacklevel=3)
            else:
                found[label] = replace(entry, rows=self.valid_rows(entry))
        return found | dict(fresh)

    def verify(self, contestant: Entry, jobs: int | None) -> None:
        """Where no design is known, keep the cells in which this contestant's first losses come out again."""
        suite, self._assumed = self.suite, {}
        stored = dict(list(contestant.rows.groupby(cells_of(contestant.rows))))
        for part in suite.keys.part:
            # A median's scores depend on all the replications.
            count = PROBED_REPLICATIONS if part.built_metric().centre == "mean" else part.replications
            short = part.model_copy(update={"replications": min(count, part.replications)})
            plan = suite.plan(short, [contestant.contestant.member], suite.keys.seed)
            (rows,) = rows_by_label(run_plan(plan, None, jobs, None, None, False, False), part).values()
            for cell, new in rows.groupby(cells_of(rows)):
                old = stored.get(cell, new[:0])
                if set(old["target"]) == set(new["target"]) and same_losses(old, new):
                    self._assumed[cell] = self.designs[cell]

    def store(self) -> None:
        """Write the checksums, and the assumed designs of the cells whose samples are still the same."""
        before = stored_checksums(self.suite)
        assumed = {
            cell: design
            for cell, design in self._assumed.items()
            if cell in before and are_same(before[cell], self.checksums[cell])
        }
        if any(entry.designs is None for entry in self.entries.values()):
            write_atomically(self.suite.folder / ASSUMED, f"{json.dumps(assumed)}\n".encode())
        store_checksums(self.suite, self.checksums)
