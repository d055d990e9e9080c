"""The results of a study, and what can be made from them."""

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evabench.errors import EvabenchWarning, InputError, suggest
from evabench.plan import Member
from evabench.plan.members import expand_members
from evabench.report.content import Content
from evabench.report.document import Element
from evabench.report.files import write_report
from evabench.report.formats.html import html_fragment
from evabench.report.formats.latex import latex_text
from evabench.report.formats.markdown import markdown_text
from evabench.report.formats.terminal import terminal_text
from evabench.report.outline import brief_report
from evabench.report.paper_table import paper_table
from evabench.store.manifest import Manifest, stored_task
from evabench.store.reader import parameter_frame, read_folders, target_labels
from evabench.store.unseen import UnseenValues
from evabench.study import as_list
from evabench.summary.frames import ranking_frame, summary_frame

_FORMATS: dict[str, Callable[[Sequence[Element]], str]] = {
    "text": terminal_text,
    "ansi": partial(terminal_text, ansi=True),
    "markdown": markdown_text,
    "latex": latex_text,
    "html": html_fragment,
}


class Results:
    """The rows of a study, and the tables and reports that are made from them.

    Do not build it yourself: `evabench.run` and `evabench.load` return one.

    Examples
    --------
    >>> study = evabench.Study(n=500, target={"level": 0.99}, scenario="normal", estimator="empirical")
    >>> results = evabench.run(study, replications=5, jobs=1, progress=False)
    >>> len(results.estimates), results.summary("bias")["estimator"].tolist()
    (5, ['empirical'])
    """

    def __init__(
        self,
        manifest: Manifest,
        rows: pd.DataFrame,
        found: Any,
        unseen: UnseenValues,
        folders: list[Path],
        metrics: list[Member] | None = None,
    ) -> None:
        self._manifest, self._rows, self._folders = manifest, rows, folders
        self._found, self._unseen, self._metrics = found, unseen, metrics

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """A row for each estimate. Probabilities are natural logarithms."""
        rows, series = self._rows, self._manifest.series
        index, target = rows["series"].to_numpy(), rows["target"].to_numpy()
        labels = target_labels(self._manifest)
        pairs, pair_of_row = np.unique(index.astype(np.int64) * len(labels) + target, return_inverse=True)
        levels = [
            next(
                t.level for t in series[pair // len(labels)].targets if t.label == labels[pair % len(labels)]
            )
            for pair in pairs
        ]
        return pd.DataFrame(
            {
                "scenario": pd.Index([record.scenario for record in series]).take(index),
                "n": np.take([record.n for record in series], index),
                "target": pd.Index(labels).take(target),
                "level": np.array(levels, dtype=float)[pair_of_row],
                "estimator": pd.Index([record.estimator for record in series]).take(index),
                **{
                    name: rows[name]
                    for name in ("replication", "point", "estimate", "lower", "upper", "truth")
                },
                **{name: rows[name].astype(str) for name in ("status", "message")},
                "seconds": rows["seconds"],
            }
        )

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """What each fit found: the numbers of its `fitted_parameters()`, such as its threshold and shape.

        The columns are `scenario`, `n`, `estimator`, `replication`, `parameter` and `value`. Rows that were
        stored in format 1 have none.
        """
        return self._parameters.astype(dict.fromkeys(["scenario", "estimator", "parameter"], str))

    @cached_property
    def _parameters(self) -> pd.DataFrame:
        return parameter_frame(self._manifest, self._found)

    @cached_property
    def unseen(self) -> pd.DataFrame:
        """For the archives of a study, the values that were held back, and the `point` of `estimates` that each scores.

        The other columns are `scenario`, `n`, `replication`, `site`, `year`, `value` and `scale`.
        """
        parts = [own.assign(scenario=scenario, n=n) for (scenario, n), own in self._unseen.items()]
        columns = ["scenario", "n", "replication", "point", "site", "year", "value", "scale"]
        return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)

    @property
    def partial(self) -> bool:
        """Whether some fits of the study have no row yet."""
        return self._unscored.missing_fits > 0

    def summary(self, metrics: Any = None) -> pd.DataFrame:
        """Return a DataFrame with each metric's value and Monte Carlo standard error, for each case and
        estimator.

        Beside `value` and `mcse`, it has these columns:

        - `replications`, `failures`, `zeros`: the numbers of scored replications, of failed ones, and of
          probabilities that were estimated as zero.
        - `median`: the metric at the median replication.
        - `carried`: the largest 1% of the replications make up over half of the total. The report shows ‡.
        - `best`, `marked`: the report shows it in bold, or with †.
        - `ratio`, `ratio_lower`, `ratio_upper`: the ratio to the baseline on shared replications. Its 95%
          interval is from the delta method on a log scale.
        - `outcome`: the result of its comparison with the leader.
        - `more_replications`: how many more would settle a tie with 80% power, if the difference is real.
        - `partial`: some replications have no row yet.

        Parameters
        ----------
        metrics : str, dict, Metric or a list of them, optional
            Metrics in place of the study's: names, dictionaries with `use`, or instances.
        """
        return summary_frame(content_of(self, metrics).contests, self._manifest.replications)

    def ranking(self, metrics: Any = None) -> pd.DataFrame:
        """Return a DataFrame of the estimators, the best first, with the ratio to the baseline and the mean
        rank.

        `ratio` is a geometric mean over the cases that both answer. A zero counts as 1/100 of the least
        positive figure in its case, and an infinite figure as 100 times the largest. The interval allows for
        shared data sets, but is too short where a mean is `carried`. Noise tends to exaggerate `worst_ratio`.
        A rank is 1 plus the number of rivals that do better, and its error is from a bootstrap of batches of
        replications.

        Parameters
        ----------
        metrics : str, dict, Metric or a list of them, optional
            Metrics in place of the study's: names, dictionaries with `use`, or instances.
        """
        return ranking_frame(content_of(self, metrics).contests)

    def table(self, metrics: Any = None, format: str = "text") -> str:
        """Return the text that `evabench run` prints: the tables of the study's first metric, and the verdict.

        Parameters
        ----------
        metrics : str, dict, Metric or a list of them, optional
            Metrics in place of the study's: names, dictionaries with `use`, or instances.
        format : {"text", "ansi", "markdown", "latex", "html"}, default "text"
            "ansi" is text with the terminal's codes for bold type.

        Raises
        ------
        InputError
            If the format is unknown, or a metric cannot score these rows.
        """
        if format not in _FORMATS:
            raise InputError(f"There is no format {format!r}. {suggest(format, _FORMATS)}")
        content = content_of(self, metrics)
        return _FORMATS[format](
            brief_report(content, list(content.metrics)[: 1 if metrics is None else None])
        )

    def paper_table(
        self,
        metric: Any,
        format: str = "latex",
        *,
        digits: int | None = None,
        caption: str | None = None,
        rows: str | Sequence[str] | None = None,
        columns: str | Sequence[str] | None = None,
    ) -> str:
        """One metric as a table for a paper, with the best in bold and Monte Carlo errors in brackets.

        Parameters
        ----------
        metric : str, dict or Metric
            Any metric that applies. It is computed from the stored rows.
        format : {"latex", "markdown", "csv"}, default "latex"
            The LaTeX is a `tabular` for the package booktabs. CSV has columns for the errors and the bold type.
        digits : int, optional
            The number of decimals. By default each figure has the digits that its error justifies.
        caption : str, optional
            Plain text. In LaTeX it puts the `tabular` into a `table`.
        rows, columns : str or list of str, optional
            Some of "scenario", "n", "target" and "estimator". By default the estimators are the columns.

        Raises
        ------
        InputError
            If the metric cannot score these rows.
        """
        if self.partial:
            warnings.warn(
                "The study is not finished, so this table is partial.", EvabenchWarning, stacklevel=2
            )
        return paper_table(content_of(self, metric), format, digits, caption, rows, columns)

    def report(
        self,
        out: str | PathLike[str],
        metrics: Any = None,
        plots: str | None = None,
        width: float | None = None,
    ) -> Path:
        """Write the summary and the report in each format. Return the path of the HTML page.

        Parameters
        ----------
        out : path
            The folder.
        metrics : list, optional
            Metrics in place of the study's.
        plots : {"pdf", "svg"}, optional
            Also save each plot in the subfolder `plots`.
        width : float, optional
            The width of those plots in millimetres, such as 84 for a journal's column.

        Raises
        ------
        InputError
            If a metric of the study is not available, or the folder has a fuller report.
        """
        if metrics is None and self._metrics is None and (missing := self._stored_metrics[1]):
            raise InputError(
                f"The report cannot be made whole, so nothing was written. {' '.join(missing)} Give the --plugin "
                "that the study ran with, or choose the metrics with --metric."
            )
        return write_report(content_of(self, metrics), Path(out), plots, width)

    def never_succeeded(self) -> list[str]:
        """The estimators that have failures and no successful row."""
        return list(self._unscored.never_succeeded)

    def __repr__(self) -> str:
        return f"<Results of {self._manifest.name!r}: {len(self._rows):,} rows>"

    def _repr_html_(self) -> str:
        return self.table(format="html")

    @cached_property
    def _own_content(self) -> Content:
        metrics, missing = self._stored_metrics if self._metrics is None else (self._metrics, [])
        for reason in missing:
            warnings.warn(f"Left out of the summary: {reason}", EvabenchWarning, stacklevel=2)
        return self._content(metrics)

    def _content(self, metrics: list[Member]) -> Content:
        return Content(
            self._manifest, self._rows, self._unseen, self._folders, metrics, lambda: self._parameters
        )

    @cached_property
    def _unscored(self) -> Content:
        return self._own_content if self._metrics else content_of(self, [])

    @cached_property
    def _stored_metrics(self) -> tuple[list[Member], list[str]]:
        """Those that can be built, and why the others cannot."""
        metrics, missing = [], []
        for record in self._manifest.metrics:
            try:
                metrics += self._build_metrics(
                    [{**record.parameters, "use": record.use, "label": record.label}]
                )
            except InputError as error:
                missing.append(str(error))
        return metrics, missing

    def _build_metrics(self, items: Sequence[Any]) -> list[Member]:
        problems: list[str] = []
        metrics = expand_members("metric", items, problems)
        for member in metrics:
            if not stored_task(self._manifest).serves(member.cls):
                problems.append(f"metric {member.label!r} does not score {self._manifest.task} estimators.")
            elif member.cls.needs_interval and not self._manifest.confidence:
                problems.append(f"metric {member.label!r} scores intervals, and this study asked for none.")
        if problems:
            raise InputError(" ".join(problems))
        return metrics


def content_of(results: Results, metrics: Any = None) -> Content:
    """The rows scored by the study's metrics, or by others. A label of the study's keeps its parameters."""
    if metrics is None:
        return results._own_content
    own = results._own_content.metrics if results._metrics is not None else {}
    records = {record.label: record for record in results._manifest.metrics}

    def item(asked: Any) -> Any:
        if not isinstance(asked, str) or asked not in records:
            return asked
        built = (
            {"use": own[asked]} if asked in own else {**records[asked].parameters, "use": records[asked].use}
        )
        return {**built, "label": asked}

    members = results._build_metrics([item(asked) for asked in as_list(metrics)])
    return results._content(members)


def load(folder: str | PathLike[str], *more: str | PathLike[str]) -> Results:
    """Open stored results.

    Parameters
    ----------
    folder : path
        A results folder.
    *more : path
        Further folders, such as the other shards of the study. They are merged.

    Returns
    -------
    Results
        The stored rows. No estimator is run.

    Raises
    ------
    InputError
        If a folder holds no results, or the folders cannot be merged.

    Examples
    --------
    >>> study = evabench.Study(n=500, target={"level": 0.99}, scenario="normal", estimator="empirical")
    >>> _ = evabench.run(study, "results/small", replications=5, jobs=1, progress=False)
    >>> evabench.load("results/small")
    <Results of 'study': 5 rows>
    """
    folders = [Path(path) for path in (folder, *more)]
    return Results(*read_folders(folders), folders=folders)
