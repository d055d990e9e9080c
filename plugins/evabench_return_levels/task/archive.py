"""The scenario `archive`: real sites, scored on the years that the estimator has not seen."""

import hashlib
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import InputError, Record, Rule, evt
from evabench_return_levels.task.at_sites import Panel, Point
from evabench_return_levels.task.splits import Split, split_years, years_needed

_TEXT = Rule("a column's name", lambda value: isinstance(value, str)).or_none()
_FLAG = Rule("true or false", lambda value: isinstance(value, bool))
#: A descriptor whose ranks agree this well with a statistic of all the years was computed from them.
_TELLING = 0.995
_FEWEST_TO_TELL = 10


def _is_texts(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(item, str) for item in value)


def _is_source(value: Any) -> bool:
    is_records = isinstance(value, list | tuple) and all(isinstance(item, Record) for item in value)
    return (
        isinstance(value, str | os.PathLike | Mapping)
        or hasattr(value, "iloc")
        or is_records
        or _is_texts(value)
    )


@dataclass(eq=False, repr=False)
class Archive(evabench.Scenario):
    """A table of many sites. An estimator sees `n` years of each, and is scored on the other years.

    All sites share one order of the years and one cut in it, so no neighbour shows a year that is scored. A site
    is scored where it has `n` complete years before the cut, and one after it. Sites with fewer years are still
    there for an estimator that pools.

    Parameters
    ----------
    file : path, default None
        Anything that `evabench fit` reads. In Python it may also be a DataFrame, or a list of records.
    date : str, default None
        The column of years or dates.
    site, column : str, optional
        For a long table, the columns of the sites and of the values. Without both, each numeric column is a site.
    split : {"random", "forward", "pairs"}, default "random"
        "forward" gives the first years, and asks for each later one. "pairs" fits each site to two separate sets of
        `n` random years, for the metric `interval-agreement`.
    scored_sites : int, optional
        Score only this many sites, which each replication draws anew. It saves time, and loses little precision.
    descriptors : list of str, optional
        Columns with one number for each site, such as its position. One that was computed from the values would
        show the unseen years, and is refused where the ranks reveal it.
    maxima, year_start, lower_tail, where, read : optional
        As for `evabench.record`.

    Raises
    ------
    ValueError
        If no site has more than `n` complete years.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame(np.random.default_rng(0).gumbel(size=(30, 2)), pd.Index(range(1991, 2021), name="year"))
    >>> [own.maxima().index.max() < 2011 for own in Archive(table, split="forward").sample(20, np.random.default_rng())]
    [np.True_, np.True_]
    """

    name = "archive"
    task = "return-level"
    data_parameters = ("file",)
    check_parameters: ClassVar[dict[str, Any]] = {
        "file": {"year": list(range(1901, 2001)), "flow": [37 * year % 101 for year in range(100)]},
        "date": "year",
    }
    check_exemptions: ClassVar[dict[str, str]] = {"true-answer": "An archive has no truth."}

    file: Any = None
    date: str | None = None
    site: str | None = None
    column: str | None = None
    split: str = "random"
    scored_sites: int | None = None
    descriptors: Sequence[str] = ()
    maxima: bool | None = None
    year_start: int | str | None = None
    lower_tail: bool = False
    where: str | Sequence[str] = ()
    read: Mapping[str, Any] | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "file": Rule("the path of a table", _is_source),
        "date": _TEXT,
        "site": _TEXT,
        "column": _TEXT,
        "split": Rule.one_of("random", "forward", "pairs"),
        "scored_sites": Rule.whole(1).or_none(),
        "descriptors": Rule("a list of columns", _is_texts),
        "maxima": _FLAG.or_none(),
        "year_start": Rule("a month", lambda value: isinstance(value, int | str)).or_none(),
        "lower_tail": _FLAG,
        "where": Rule('text such as "region=A"', lambda value: isinstance(value, str) or _is_texts(value)),
        "read": Rule('a table, such as { decimal = "," }', lambda v: isinstance(v, Mapping)).or_none(),
    }

    def validate(self) -> None:
        super().validate()
        self._sites()

    def for_task(self, task: str) -> evabench.Scenario:
        return SplitSites(self._sites(), self.split, self.scored_sites) if task == self.task else self

    def sample(self, n: int, rng: np.random.Generator) -> list[Record]:
        """The records that an estimator sees."""
        return list(SplitSites(self._sites(), self.split).sample(n, rng).groups[0])

    def return_level(self, period: float) -> float:
        """There is no truth."""
        raise ValueError("An archive has no true return level. Its estimators are scored on unseen years.")

    def _sites(self) -> "Sites":
        options = self.get_params(deep=False)
        source = options.pop("file")
        del options["split"], options["scored_sites"]
        if vars(self).get("_read", (None,))[0] != (key := (id(source), repr(options))):
            is_records = isinstance(source, list | tuple) and source and isinstance(source[0], Record)
            self._read = key, Sites(source if is_records else evabench.sites(source, **options))
        return self._read[1]


class Sites:
    """The records, and their annual maxima with a row for each site and a column for each year."""

    def __init__(self, records: Sequence[Record]) -> None:
        if undated := [own for own in records if own.year_labels is None]:
            if len(undated) == len(records):
                raise InputError("An archive needs the year of each value. Give `date`, or `maxima = true`.")
            records = [own for own in records if own.year_labels is not None]
        if len({own.year_start for own in records}) > 1:
            raise InputError(
                "The records begin their years in different months. Give all the same `year_start`."
            )
        # What reading found out about the whole record stays out of an estimator's sight.
        self.records = [
            replace(own, site=own.site or str(place + 1), dropped=0) for place, own in enumerate(records)
        ]
        self.count = len(records) + len(undated)
        self.years = np.unique(np.concatenate([own.complete_years for own in records]))
        self.maxima = np.full((len(records), len(self.years)), np.nan)
        for row, own in zip(self.maxima, records, strict=True):
            complete = np.isin(labels := np.asarray(own.year_labels), own.complete_years)
            np.fmax.at(row, np.searchsorted(self.years, labels[complete]), own.values[complete])
        self.present = ~np.isnan(self.maxima)
        self.moments = np.array([_summary(row[~np.isnan(row)]) for row in self.maxima])
        self._refuse_telling_descriptors()

    @property
    def text(self) -> str:
        """What the seeds follow. It leaves the values out, so that they cannot decide which years are seen."""
        content = self.years.astype("<i8").tobytes() + self.present.tobytes()
        return hashlib.sha256(content).hexdigest()[:12]

    def __repr__(self) -> str:
        digest = hashlib.sha256()
        for own in self.records:
            digest.update((own.values + 0.0).tobytes() + own.steps.tobytes() + repr(own.descriptors).encode())
        return f"<{len(self.records):,} sites, {self.text}, {digest.hexdigest()[:12]}>"

    def _refuse_telling_descriptors(self) -> None:
        import pandas as pd

        names = ["mean", "L-scale", "L-skewness", "L-CV", "median", "maximum"]
        statistics = pd.DataFrame(self.moments, columns=names)
        for name, values in pd.DataFrame([dict(own.descriptors) for own in self.records]).items():
            if values.nunique() < _FEWEST_TO_TELL:
                continue
            with warnings.catch_warnings(action="ignore"):
                agreement = statistics.corrwith(values, method="spearman").abs()
            if agreement.max() > _TELLING:
                raise InputError(
                    f"The descriptor {name} follows the {agreement.idxmax()} of all of a site's years (rank "
                    f"correlation {agreement.max():.3f}), so it would show the unseen ones. Leave it out."
                )


def _summary(maxima: Any) -> list[float]:
    if len(maxima) < 2:
        return [np.nan] * 6
    mean, scale, third = [*evt.l_moments(maxima, min(len(maxima), 3)), np.nan][:3]
    scale = scale if np.ptp(maxima) else 0.0
    with np.errstate(all="ignore"):
        return [mean, scale, np.divide(third, scale), np.divide(scale, mean), np.median(maxima), maxima.max()]


@dataclass(eq=False, repr=False)
class SplitSites(evabench.Scenario):
    """What stands in for `archive` in a study. It holds the records, so a worker reads no file."""

    name = "archive"
    task = "return-level"
    default_metrics = ("quantile-score", "exceedance-ratio", "time")
    avoids_global_generators = True

    sites: Sites
    split: str = "random"
    scored_sites: int | None = None

    def sample(self, n: int, rng: np.random.Generator) -> Panel:
        split, scored = self._draw(n, rng)
        groups, places = [], []
        for seen in split.seen:
            has_years = seen.any(axis=1)
            places.append(np.cumsum(has_years) - 1)
            groups.append(
                [self.sites.records[s].of_years(self.sites.years[seen[s]]) for s in np.flatnonzero(has_years)]
            )
        points = [
            Point(group, int(places[group][site]), year)
            for site in scored
            for year in self._asked_years(split, site)
            for group in range(len(groups))
        ]
        return Panel(groups, points)

    def unseen(self, n: int, rng: np.random.Generator) -> evabench.Unseen:
        """What the sample of the same generator is scored on."""
        split, scored = self._draw(n, rng)
        place, year = np.nonzero(split.unseen[scored])
        sets = len(split.seen)
        first = sets * (np.arange(len(place)) if self.split == "forward" else place)
        site, year = np.repeat(scored[place], sets), np.repeat(year, sets)
        return evabench.Unseen(
            point=(first[:, None] + np.arange(sets)).ravel(),
            site=np.array([own.site for own in self.sites.records], dtype=object)[site],
            year=self.sites.years[year],
            value=self.sites.maxima[site, year],
            scale=self.sites.moments[site, 1],
            paired=sets == 2,
            note=self._note(n),
        )

    def return_level(self, period: float) -> float:
        return np.nan

    def _draw(self, n: int, rng: np.random.Generator) -> tuple[Split, Any]:
        present, needed = self.sites.present, years_needed(n, self.split)
        if (most := int(present.sum(axis=1).max(initial=0))) < needed:
            raise InputError(
                f"With n = {n}, a site needs {needed} complete years, and the longest has {most}. Lower n."
            )
        split = split_years(present, n, self.split, rng)
        scored = np.sort(rng.permutation(np.flatnonzero(split.scored))[: self.scored_sites])
        # A score is measured in the site's spread, and a constant site has none.
        if not len(scored := scored[self.sites.moments[scored, 1] > 0]):
            raise InputError(f"In this order of the years, no site with n = {n} can be scored. Lower n.")
        return split, scored

    def _asked_years(self, split: Split, site: int) -> list[float]:
        """Each later year. Random years lie all through the record, so a trend is asked for their middle."""
        years = self.sites.years[split.unseen[site]]
        return list(map(float, years)) if self.split == "forward" else [float(years.mean())]

    def _note(self, n: int) -> str:
        needed = years_needed(n, self.split)
        long = self.sites.present.sum(axis=1) >= needed
        short, constant = self.sites.count - int(long.sum()), int((self.sites.moments[long, 1] == 0).sum())
        return (
            f"Of its {self.sites.count:,} sites, {short:,} {'is' if short == 1 else 'are'} left out for having fewer "
            f"than {needed} complete years" + f", and {constant:,} for being constant" * bool(constant) + "."
        )
