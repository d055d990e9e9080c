"""netCDF files and xarray's objects, as variables over time and sites. Values are read only when they are asked for."""

import glob
import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from evabench.display.wording import listed
from evabench.errors import InputError, describe_exception, suggest
from evabench.reading.calendars import Dated
from evabench.reading.cf import is_time, labels_of, read_times, unpack
from evabench.reading.frames import frame_columns
from evabench.reading.spellings import fold
from evabench.reading.table import Column

NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
MAX_TABLE_VALUES = 20_000_000
_IN_MEMORY = "the data"
_POSITIONS = {"latitude": {"lat", "degrees_north"}, "longitude": {"lon", "degrees_east"}}
_PACKAGES = ("xarray", "netCDF4", "cftime", "h5netcdf", "h5py")


def require_netcdf(subject: str) -> None:
    if not all(map(find_spec, _PACKAGES)):
        raise InputError(
            f"{subject} is netCDF, which needs the extra netcdf. Install it with: pip install {' '.join(_PACKAGES)}"
        )


def is_data_array(data: Any) -> bool:
    return "xarray" in sys.modules and isinstance(data, sys.modules["xarray"].DataArray)


def is_netcdf(data: Any) -> bool:
    """Whether this is a DataArray, a Dataset, or one or more netCDF files. A matrix without time is a plain table."""
    if is_data_array(data):
        return data.ndim != 2 or "time" in data.dims or any(map(is_time, data.coords.values()))
    if "xarray" in sys.modules and isinstance(data, sys.modules["xarray"].Dataset):
        return True
    paths = _paths(data)
    return bool(paths) and all(map(_has_signature, paths))


def _paths(data: Any) -> list[str]:
    given = data if isinstance(data, list | tuple) else [data]
    if not all(isinstance(one, str | os.PathLike) for one in given):
        return []
    found = []
    for path in map(os.path.expanduser, given):
        # Windows and Python leave a pattern such as tasmax_*.nc as it is.
        found += (sorted(glob.glob(path)) if "*" in path else []) or [path]  # noqa: PTH207 (it may be absolute)
    return found


def _has_signature(path: str) -> bool:
    try:
        # A look into a pipe would take its first bytes away.
        if not Path(path).is_file():
            return False
        with Path(path).open("rb") as stream:
            return stream.read(4) in NETCDF_SIGNATURES
    except OSError:
        return False


def _open(path: str) -> Any:
    require_netcdf(path)
    import xarray

    with Path(path).open("rb") as stream:
        is_classic = stream.read(3) == b"CDF"
    try:
        # The library netCDF4 crashes if it closes a file with text that the user's xarray still has open.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            dataset = xarray.open_dataset(
                Path(path),
                engine="netcdf4" if is_classic else "h5netcdf",
                mask_and_scale=False,
                decode_times=False,
                decode_timedelta=False,
                cache=False,
            )
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path} is not a readable netCDF file ({describe_exception(error)}). Fetch it again."
        ) from None
    # The library reads the lost end of a classic file as zeros.
    stored = sum(
        own.size * own.dtype.itemsize for own in dataset.variables.values() if own.dtype.kind in "iuf"
    )
    if is_classic and Path(path).stat().st_size < stored:
        raise InputError(f"{path} is cut off before its end. Fetch it again.")
    # An open file keeps a cache of its own, and cannot be written again. xarray opens it when it is read.
    dataset.close()
    return dataset


@dataclass(frozen=True)
class Part:
    """One file of a record."""

    source: str
    dataset: Any


@dataclass(frozen=True)
class Cube:
    """Variables along the dimension `along`, which may go on from file to file. The other dimensions hold the sites."""

    parts: list[Part]
    variables: list[str]
    along: str
    #: The variable that has the dates.
    time: str | None

    @property
    def source(self) -> str:
        return self.parts[0].source

    @property
    def first(self) -> Any:
        return self.parts[0].dataset[self.variables[0]]

    @property
    def sizes(self) -> dict[str, int]:
        """Of the sites' dimensions."""
        return {name: size for name, size in self.first.sizes.items() if name != self.along}

    @property
    def site_count(self) -> int:
        return int(np.prod(list(self.sizes.values())))

    @property
    def length(self) -> int:
        return sum(part.dataset.sizes[self.along] for part in self.parts)

    def site_variables(self) -> dict[str, Any]:
        """The coordinates and other variables that describe the sites, and do not change with time."""
        dataset = self.parts[0].dataset
        own = [name for name, one in dataset.variables.items() if set(one.dims) <= set(self.sizes)]
        return {str(name): dataset[name] for name in own}

    @cached_property
    def _times(self) -> Dated | None:
        if self.time is None:
            return None
        each = [read_times(part.dataset, self.time, part.source) for part in self.parts]
        if len(calendars := {own.calendar for own in each}) > 1:
            raise InputError(
                f"The files have different calendars ({listed(sorted(calendars))}). Fit them one by one."
            )
        return Dated(np.concatenate([own.dates for own in each]), each[0].calendar)

    @cached_property
    def _overlap(self) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
        """The steps that are used, those that a later file repeats, and the steps that they repeat."""
        if self._times is None or len(self.parts) == 1:
            return np.arange(self.length), np.arange(0), np.arange(0)
        _, kept, inverse = np.unique(self._times.dates, return_index=True, return_inverse=True)
        again = np.setdiff1d(np.arange(self.length), kept)
        return kept, again, kept[inverse[again]]

    @property
    def dated(self) -> Dated | None:
        return self._times and self._times._replace(dates=self._times.dates[self._overlap[0]])

    def read(self, part: Part, name: str, box: Mapping[str, slice]) -> NDArray[Any]:
        """A row for each step of the box, and a column for each of its sites."""
        variable = part.dataset[name]
        try:
            stored = variable.variable.isel(box).compute().transpose(self.along, *self.sizes).values
        except (OSError, RuntimeError) as error:
            raise InputError(
                f"{part.source} is damaged ({describe_exception(error)}). Fetch it again."
            ) from None
        return unpack(stored, variable, part.source).reshape(len(stored), -1)

    def joined(self, slabs: Sequence[NDArray[Any]]) -> NDArray[Any]:
        """The slabs of all the steps as one. A date that two files have counts once."""
        values = np.concatenate(slabs)
        kept, again, originals = self._overlap
        if not np.allclose(values[again], values[originals], rtol=1e-6, atol=0, equal_nan=True):
            raise InputError(
                f"The files have {len(again):,} dates in common, with different values. Give the files of one run or "
                f"station at a time, not {listed([part.source for part in self.parts])}."
            )
        return values if len(self.parts) == 1 else values[kept]

    def close(self) -> None:
        for part in self.parts:
            if part.source != _IN_MEMORY:
                part.dataset.close()

    def of_sites(self, chosen: Mapping[str, NDArray[np.intp]]) -> Self:
        """With these places along some dimensions. A site without a coordinate keeps its number."""
        numbered = {name: np.arange(self.sizes[name]) for name in chosen if name not in self.first.coords}
        parts = [
            replace(part, dataset=part.dataset.assign_coords(numbered).isel(chosen)) for part in self.parts
        ]
        return replace(self, parts=parts)

    def require_one_site(self) -> None:
        if self.site_count > 1:
            example = " ".join(
                f'--where "{name}={str(labels_of(self.first[name])[0]).removesuffix(".0")}"'
                for name, size in self.sizes.items()
                if size > 1
            )
            raise InputError(
                f"A record has one site, but {self.source} has {self.site_count:,}, along {listed(list(self.sizes))}. "
                f"Choose one, as in {example}, or with .sel() in Python."
            )

    def columns(self, with_shared: bool = False) -> list[Column]:
        """A row for each step of each site. `with_shared` adds the numbers among the `step_columns`."""
        if self.length * self.site_count * len(self.variables) > MAX_TABLE_VALUES:
            raise InputError(
                f"{self.source} is too large to be read as one table. Choose some sites with --where."
            )
        table = {
            name: self.joined([self.read(part, name, {}) for part in self.parts]).T.ravel()
            for name in self.variables
        }
        self.close()
        steps = len(self._overlap[0])
        for name, own in self.site_variables().items():
            if own.ndim and self.site_count > 1:
                table[name] = np.repeat(self.at_sites(own), steps)
        rows = np.tile(np.arange(steps), self.site_count)
        shared = [own for own in self.step_columns() if with_shared or own.is_text or own.name == self.time]
        return frame_columns(table, self.source) + [own.take(rows) for own in shared]

    def step_columns(self) -> list[Column]:
        """The dates, and the other variables that have one value at each step for all the sites."""
        table = {
            name: np.concatenate([labels_of(part.dataset[name]) for part in self.parts])[self._overlap[0]]
            for name, own in self.parts[0].dataset.variables.items()
            if own.dims == (self.along,) and name not in (self.time, *self.variables)
            if all(name in part.dataset.variables for part in self.parts)
        }
        columns = frame_columns(table, self.source) if table else []
        if dated := self.dated:
            columns.append(
                Column(str(self.time), pa.array(dated.dates), self.source, calendar=dated.calendar)
            )
        return columns

    def positions(self) -> dict[str, NDArray[Any]]:
        """The latitude and the longitude of each site, where the data has them."""
        found: dict[str, NDArray[Any]] = {}
        for meaning, signs in _POSITIONS.items():
            for name, own in self.site_variables().items():
                said = {fold(name), str(own.attrs.get("standard_name")), str(own.attrs.get("units"))}
                if said & {meaning, *signs} and own.dtype.kind in "iuf":
                    found.setdefault(meaning, self.at_sites(own))
        return found

    def at_sites(self, variable: Any) -> NDArray[Any]:
        """The value of one of the `site_variables` at each site."""
        import xarray

        return np.asarray(
            xarray.Variable(variable.dims, labels_of(variable)).set_dims(self.sizes).values.ravel()
        )


def open_cube(data: Any, columns: Sequence[str] = (), date: str | None = None) -> Cube:
    """The named variables, or all that go on in time, of data for which `is_netcdf` holds."""
    if paths := _paths(data):
        parts = [Part(path, _open(path)) for path in paths]
    else:
        is_array = not hasattr(data, "data_vars")
        parts = [Part(_IN_MEMORY, data.to_dataset(name=str(data.name or "Y1")) if is_array else data)]
    known = list(dict.fromkeys(str(name) for part in parts for name in _measured(part.dataset)))
    names = [_resolve(name, known, parts[0].source) for name in columns]
    if not known:
        raise InputError(
            f"{parts[0].source} has no variable of numbers. If they are in a group, open it with xarray."
        )
    if names:
        parts = [part for part in parts if names[0] in part.dataset]
    dataset = parts[0].dataset
    main = dataset[
        names[0] if names else max(_measured(dataset) or known, key=lambda name: dataset[name].size)
    ]
    along, time = _time_axis(dataset, main, date, parts[0].source)
    names = names or [
        name for name in known if name not in dataset or set(dataset[name].dims) == set(main.dims)
    ]
    cube = Cube(parts, [name for name in names if name != time], along, time)
    _check_alike(cube)
    return cube


def _measured(dataset: Any) -> list[str]:
    bounds = {own.attrs.get("bounds", own.encoding.get("bounds")) for own in dataset.variables.values()}
    return [
        name
        for name, own in dataset.data_vars.items()
        if own.ndim and own.dtype.kind in "iuf" and name not in bounds and not is_time(own)
        if not str(name).endswith(("_bnds", "_bounds"))
    ]


def _resolve(name: str, known: list[str], source: str) -> str:
    found = [name] if name in known else [own for own in known if fold(own) == fold(name)]
    if not found:
        raise InputError(f"{source} has no variable {name!r}. {suggest(name, known)}")
    return found[0]


def _time_axis(dataset: Any, main: Any, date: str | None, source: str) -> tuple[str, str | None]:
    """The dimension along which a site's values lie, and the variable that has its dates."""
    if any({"sample_dimension", "instance_dimension"} & set(own.attrs) for own in dataset.variables.values()):
        raise InputError(
            f"{source} has its stations end to end (a ragged array). Save it with a dimension of stations."
        )
    times = [
        str(name)
        for name in dataset.variables
        if is_time(dataset[name]) and dataset[name].dims[0] in main.dims
    ]
    if date is not None:
        date = _resolve(date, list(dict.fromkeys([*times, *main.dims])), source)
        return (dataset[date].dims[0], date) if date in times else (date, None)
    if times:
        time = max(
            times,
            key=lambda name: (dataset[name].size > 1, name == "time", name in main.dims, dataset[name].size),
        )
        return dataset[time].dims[0], time
    long = [name for name in main.dims if main.sizes[name] > 1] or main.dims
    if len(long) > 1 and "time" not in long:
        raise InputError(
            f"{source} has no dates. Say with --date which of its dimensions is time: {listed(list(main.dims))}."
        )
    along = "time" if "time" in long else long[0]
    counts = dataset[along].values
    are_years = counts.dtype.kind in "iuf" and bool(
        ((counts % 1 == 0) & (counts >= 1600) & (counts < 2400)).all()
    )
    return along, along if are_years else None


def _check_alike(cube: Cube) -> None:
    """Files are joined only if they have the same variables, in the same units, at the same sites."""
    if not cube.length or not cube.site_count:
        raise InputError(f"There are no values in {cube.source}.")
    first = cube.parts[0].dataset
    for part in cube.parts:
        for name in cube.variables:
            if name not in part.dataset or set(part.dataset[name].dims) != set(cube.first.dims):
                raise InputError(
                    f"{part.source} has no {name!r} along {listed(cube.first.dims)}. Choose one variable with --column."
                )
    for part in cube.parts[1:]:
        own = part.dataset
        faults = [
            f"the unit of {name!r} ({first[name].attrs.get('units')} and {own[name].attrs.get('units')})"
            for name in cube.variables
            if own[name].attrs.get("units") != first[name].attrs.get("units")
        ]
        faults += [f"the length of {name!r}" for name, size in cube.sizes.items() if own.sizes[name] != size]
        faults += ["their dates"] * (cube.time is None or cube.time not in own.variables)
        faults = faults or [
            f"their sites ({name!r})"
            for name, given in cube.site_variables().items()
            if name in first.coords
            and name in own.coords
            and not _same_labels(labels_of(given), labels_of(own[name]))
        ]
        if faults:
            raise InputError(
                f"{cube.source} and {part.source} cannot be one record, because of {faults[0]}. Fit them one by one."
            )


def _same_labels(one: NDArray[Any], other: NDArray[Any]) -> bool:
    if one.shape == other.shape and one.dtype == other.dtype == float:
        return np.allclose(one, other, rtol=1e-6, equal_nan=True)
    return np.array_equal(one, other)
