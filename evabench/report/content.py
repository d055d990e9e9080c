"""Everything that a report says, before it is given a format."""

from pathlib import Path

import pandas as pd

from evabench.plan import Member
from evabench.store.manifest import Manifest
from evabench.summary.blocks import split_blocks
from evabench.summary.scores import score_blocks


class Content:
    """A study's rows, scored by some metrics."""

    def __init__(
        self, manifest: Manifest, rows: pd.DataFrame, folders: list[Path], metrics: list[Member]
    ) -> None:
        self.manifest, self.rows, self.folders = manifest, rows, folders
        self.metrics = {member.label: member.instance for member in metrics}
        self.blocks = list(split_blocks(manifest, rows))
        self.scored = {
            label: score_blocks(self.blocks, label, metric) for label, metric in self.metrics.items()
        }
        self.planned_fits = len(manifest.series) * manifest.replications
        stored = {(*b.case[:2], b.estimator): len(b.answered) + len(b.failed) for b in self.blocks}
        self.missing_fits = self.planned_fits - sum(stored.values())
