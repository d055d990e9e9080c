"""A record for each station or grid point of netCDF data."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from evabench.display.wording import listed
from evabench.errors import InputError, suggest
from evabench.evt.arrays import Floats
from evabench.reading.calendars import STANDARD
from evabench.reading.cube_choice import choose_sites, choose_steps
from evabench.reading.netcdf import Cube, is_netcdf, open_cube
from evabench.reading.numbers import read_numbers
from evabench.reading.options import ReadOptions
from evabench.reading.pieces import READ_VALUES, read_pieces
from evabench.reading.spellings import fold
from evabench.reading.table import Column
from evabench.records.building import Source, check_per_year, record_of
from evabench.records.covariates import Covariates, read_covariates
from evabench.records.record import Record, with_members
from evabench.records.sampling_rate import detect_maxima
from evabench.records.site_warnings import SiteMessages, collected_warnings
from evabench.records.years import first_month, month_of_maxima

#: With more values missing, a site's own values help to say what kind of record it is.
_FEW_MISSING = 0.05


def grid_of(source: Source, site: str | None, descriptors: Sequence[str]) -> "Grid | None":
    """The sites of netCDF data. None for a table, and for one series that is read as a table."""
    if not is_netcdf(source.data):
        return None
    columns = [source.column] if source.column else []
    cube, others = choose_sites(open_cube(source.data, columns, source.date), source.where)
    if not cube.sizes and (site or (len(cube.variables) > 1 and source.covariate is not None)):
        return None
    return Grid(cube, source, site, descriptors, others)


class Grid:
    """One variable at each point of the dimensions other than time. It can be gone through again and again."""

    def __init__(
        self, cube: Cube, source: Source, site: str | None, descriptors: Sequence[str], others: list[str]
    ) -> None:
        self.cube, self._source = cube, source
        if len(self.cube.variables) > 1:
            raise InputError(
                f"Say which variable to use, with --column. {self.cube.source} has {listed(self.cube.variables, 20)}."
            )
        self._known = {name: self.cube.first[name] for name in self.cube.sizes} | self.cube.site_variables()
        shared, self._steps = choose_steps(cube, others)
        self._covariates = read_covariates(source.covariate, shared)
        #: In the order of the dimensions, with the last one changing fastest.
        self.names = _site_names(self.cube, site and self._variable(site))
        self._described = self._descriptors([descriptors] if isinstance(descriptors, str) else descriptors)

    def _variable(self, name: str) -> str:
        if not (found := [own for own in self._known if fold(own) == fold(name)]):
            raise InputError(
                f"The sites of {self.cube.source} have no {name!r}. {suggest(name, list(self._known))}"
            )
        return found[0]

    def _descriptors(self, named: Sequence[str]) -> dict[str, Floats]:
        """The named variables, or else the position."""
        chosen = {name: self._known[name] for name in map(self._variable, named)}
        if texts := [name for name, own in chosen.items() if own.dtype.kind not in "iuf"]:
            raise InputError(f"A descriptor is a number, but {texts[0]} is text.")
        return {name: self.cube.at_sites(own) for name, own in chosen.items()} or self.cube.positions()

    def pieces(self) -> Iterable[dict[str, Record | InputError]]:
        """A list if all the sites fit in memory."""
        return list(self) if self.cube.site_count * self.cube.length <= READ_VALUES else self

    def __iter__(self) -> Iterator[dict[str, Record | InputError]]:
        """Each site's record, or the reason why it has none, for as many sites at a time as memory allows."""
        maker = _RecordMaker(self.cube, self._source, self._steps, self._covariates)
        messages = SiteMessages()
        for numbers, values in read_pieces(self.cube):
            piece: dict[str, Record | InputError] = {}
            for number, stored in zip(numbers, values[self._steps].T, strict=True):
                with collected_warnings() as said:
                    try:
                        facts = {key: float(at_sites[number]) for key, at_sites in self._described.items()}
                        piece[self.names[number]] = maker.record(stored, self.names[number], facts)
                    except InputError as error:
                        # Without the traceback, which would keep the whole piece in memory.
                        piece[self.names[number]] = InputError(str(error))
                messages.add(self.names[number], said)
            # Before the last piece, since a reader who has counted the sites asks for no more.
            if numbers[-1] == self.cube.site_count - 1:
                messages.warn()
            yield piece


class _RecordMaker:
    """Makes the sites' records. What the dates show is decided once, so that one storm has one year at all sites."""

    def __init__(
        self, cube: Cube, source: Source, steps: NDArray[np.intp] | slice, covariates: Covariates | None
    ) -> None:
        self._cube, self._source, self._covariates = cube, source, covariates
        self._options = ReadOptions(**source.read or {})
        check_per_year(source.per_year)
        dates, self._calendar = cube.dated or (None, STANDARD)
        self._dates = None if dates is None else dates[steps]
        if source.year_start is not None and dates is None:
            raise InputError(f"--year-start needs dates, and {cube.source} has none.")
        self._maxima, self._month = source.maxima, first_month(source.year_start)
        if self._dates is None:
            self._order = np.arange(cube.length)[steps].argsort()
        else:
            self._order = np.argsort(self._dates, kind="stable")
            self._recognise_maxima(np.sort(self._dates[~np.isnat(self._dates)]))
        # Sites with the same gaps share all that the dates say, which takes longer to work out than a fit.
        self._latest: dict[bytes, Record] = {}

    def _recognise_maxima(self, ordered: NDArray[np.datetime64]) -> None:
        source = self._source
        is_open = source.maxima is None and source.per_year is None and not source.changes
        if is_open and (found := detect_maxima(ordered)) and found.kind == "maxima":
            self._maxima = True
        if self._maxima and source.year_start is None:
            self._month = month_of_maxima(ordered)

    def record(self, stored: Floats, site: str, descriptors: dict[str, float]) -> Record:
        if np.isnan(stored).all():
            raise InputError("The site is masked: it has no value.")
        column = Column(self._cube.variables[0], pa.array(stored.astype(float)), self._cube.source)
        values = read_numbers(column, set, self._options)
        present = ~np.isnan(values) if self._dates is None else ~np.isnan(values) & ~np.isnat(self._dates)
        gaps = present.tobytes()
        if (record := self._latest.get(gaps)) is None:
            record = self._from_scratch(values)
            if len(record.values) < present.sum():  # Changes, or a record without its copies.
                return with_members(record, site=site, descriptors=descriptors)
            if record.dropped <= _FEW_MISSING * len(values):
                self._latest = {gaps: record}
        kept = values[self._order[present[self._order]]]
        kept = -kept if self._source.lower_tail else kept
        return with_members(record, values=kept, site=site, descriptors=descriptors)

    def _from_scratch(self, values: Floats) -> Record:
        source = self._source
        return record_of(
            self._cube.variables[0],
            values,
            self._dates,
            source.per_year,
            source.lower_tail,
            self._maxima,
            self._month,
            covariates=self._covariates,
            calendar=self._calendar,
            changes=source.changes,
        )


def _site_names(cube: Cube, named_by: str | None) -> list[str]:
    """A station's name or number, or a point's coordinates."""
    known = cube.site_variables()
    long = [name for name, size in cube.sizes.items() if size > 1] or list(cube.sizes)
    labels = []
    for dimension in long:
        along = [name for name, own in known.items() if own.dims == (dimension,)]
        choices = [
            *(name for name in along if name == named_by),
            *(name for name in along if "cf_role" in known[name].attrs),
            *(name for name in along if name == dimension),
            *(name for name in along if known[name].dtype.kind in "OSU"),
        ]
        own = known[choices[0]] if choices else cube.first[dimension]
        texts = [str(label).removesuffix(".0") for label in cube.at_sites(own)]
        labels.append(texts if len(long) == 1 else [f"{own.name}={text}" for text in texts])
    names = [" ".join(parts) for parts in zip(*labels, strict=True)] or cube.variables[:1]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({place})" for place, name in enumerate(names, 1)]
