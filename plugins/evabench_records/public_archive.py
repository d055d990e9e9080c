"""The scenario `public-archive`."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule
from evabench_records.archives import ARCHIVES, archive_records


@dataclass(eq=False, repr=False)
class PublicArchive(evabench.Scenario):
    """The scenario `archive` on a public table of sites, which is downloaded once.

    Parameters
    ----------
    archive : str, default "uk-floods"
        One of "uk-floods", "us-heat", "us-cold", "colorado-rain", "delaware-flow", "french-flow", "french-rain",
        "french-heat", "french-cold" and "model-heat".
    split : {"random", "forward", "pairs"}, default "random"
        Which years an estimator sees, as for `archive`.
    scored_sites : int, optional
        Score only this many sites, which each replication draws anew.

    Examples
    --------
    >>> PublicArchive("us-heat", split="forward").task
    'return-level'
    """

    name = "public-archive"
    task = "return-level"
    check_exemptions: ClassVar[dict[str, str]] = {
        "true-answer": "An archive has no truth.",
        **dict.fromkeys(
            ["sample-shape", "same-seed"], "It needs a download. Its samples are those of `archive`."
        ),
    }

    archive: str = "uk-floods"
    split: str = "random"
    scored_sites: int | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "archive": Rule.one_of(*ARCHIVES),
        "split": Rule.one_of("random", "forward", "pairs"),
        "scored_sites": Rule.whole(1).or_none(),
    }

    def for_task(self, task: str) -> evabench.Scenario:
        return self._archive().for_task(task) if task == self.task else self

    def sample(self, n: int, rng: np.random.Generator) -> Any:
        """The records that an estimator sees."""
        return self._archive().sample(n, rng)

    def return_level(self, period: float) -> float:
        """There is no truth."""
        raise ValueError("An archive has no true return level. Its estimators are scored on unseen years.")

    def _archive(self) -> evabench.Scenario:
        records = archive_records(self.archive)
        return evabench.scenario("archive", file=records, split=self.split, scored_sites=self.scored_sites)
