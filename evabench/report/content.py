"""A study's rows, scored and compared: everything that a report draws on."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from evabench.interfaces import Metric
from evabench.plan import Member
from evabench.registry import the_registry
from evabench.report.palette import styles
from evabench.store.manifest import Manifest, stored_task
from evabench.store.unseen import UnseenValues
from evabench.summary.answer_sets import Case, split_answers
from evabench.summary.curves import Curve, long_curves
from evabench.summary.ranking import Contest
from evabench.summary.scores import score_answers


class Content:
    """The first metric leads the report."""

    def __init__(
        self,
        manifest: Manifest,
        rows: pd.DataFrame,
        unseen: UnseenValues,
        folders: list[Path],
        metrics: list[Member],
        parameters: Callable[[], pd.DataFrame],
    ) -> None:
        self.manifest, self.rows, self.folders = manifest, rows, folders
        #: `Results.parameters` with categories for its text. It is made only if it is needed.
        self.parameters = parameters
        self.task = stored_task(manifest)
        self.metrics = {member.label: member.instance for member in metrics}
        self.answer_sets = list(split_answers(manifest, rows, unseen))
        self.cases = list(dict.fromkeys(answer_set.case for answer_set in self.answer_sets))
        self.styles = styles(member.label for member in manifest.estimators)
        self.curves = long_curves(manifest.estimators)
        #: The estimators that tables leave out, because a curve shows them.
        self.hidden = {
            name for c in self.curves for name in c.values if name not in (*c.shown, manifest.baseline)
        }
        self.planned_fits = len(manifest.series) * manifest.replications
        stored: dict[tuple[str, int, str], int] = {}
        for item in self.answer_sets:
            series, count = (*item.case[:2], item.estimator), len(item.answered) + len(item.failed)
            stored[series] = min(count, stored.get(series, count))
        self.missing_fits = self.planned_fits - sum(stored.values())

    @cached_property
    def contests(self) -> dict[str, Contest]:
        return {label: self._contest(label, metric) for label, metric in self.metrics.items()}

    @cached_property
    def bias_and_loss(self) -> dict[str, Contest]:
        """The first metric that is best at zero, then the first that is best at an end. The task's may fill in."""
        entries, found = the_registry().entries("metric"), {}
        metrics = {name: entries[name].cls() for name in self.task.metrics if name in entries} | self.metrics
        for best in (["zero"], ["lowest", "highest"]):
            for label in [name for name in [*self.metrics, *metrics] if metrics[name].best in best][:1]:
                found[label] = self.contests.get(label) or self._contest(label, metrics[label])
        return found

    def _contest(self, label: str, metric: Metric) -> Contest:
        return Contest(score_answers(self.answer_sets, label, metric), metric, self.manifest.baseline)

    def curve_of(self, estimator: str) -> Curve | None:
        """The long curve that an estimator is on."""
        return next((curve for curve in self.curves if estimator in curve.values), None)

    @cached_property
    def never_succeeded(self) -> list[str]:
        succeeded = {answer_set.estimator for answer_set in self.answer_sets if len(answer_set.answered)}
        return list(
            dict.fromkeys(
                b.estimator for b in self.answer_sets if len(b.failed) and b.estimator not in succeeded
            )
        )

    @cached_property
    def has_relative_errors(self) -> bool:
        return self.task.in_data_unit and bool(self.rows["truth"].all())

    @cached_property
    def varying(self) -> list[str]:
        """Those of scenario, n and target that tell cases apart."""
        fields = ("scenario", "n", "target")
        return [name for name in fields if len({getattr(case, name) for case in self.cases}) > 1]

    def name_case(self, case: Case, fields: Sequence[str] | None = None) -> str:
        """A case in words: by the given fields, or else by those that vary."""
        words = {"scenario": case.scenario, "n": f"n = {case.n}", "target": name_target(case)}
        return ", ".join(words[name] for name in (self.varying or ["scenario"] if fields is None else fields))


def name_target(case: Case) -> str:
    return case.target if case.level is None or "year" in case.target else f"level {case.target}"
