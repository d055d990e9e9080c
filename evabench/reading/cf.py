"""What the CF conventions say about one variable of a netCDF file: its times, and its packed and missing values."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.errors import InputError
from evabench.reading.calendars import Dated, from_cftime
from evabench.reading.spellings import YEAR_NAME, fold
from evabench.reading.table import warn

_PACKING = ("scale_factor", "add_offset")
#: What netCDF leaves where nothing was written, unless the variable names another fill value.
_UNWRITTEN = {"i2": -32767, "i4": -2147483647, "f4": 9.969209968386869e36, "f8": 9.969209968386869e36}


def holds_cftime(values: Any) -> bool:
    return values.dtype == object and values.size > 0 and all(hasattr(one, "calendar") for one in values.flat)


def is_time(variable: Any) -> bool:
    """Whether the variable holds dates, decoded or not, or years."""
    if variable.ndim != 1:
        return False
    units = str(variable.attrs.get("units", ""))
    if variable.dtype.kind == "M" or " since " in units or "%Y%m%d" in units:
        return True
    if variable.dtype.kind in "iuf":
        return bool(YEAR_NAME.fullmatch(fold(str(variable.name))) or YEAR_NAME.fullmatch(fold(units)))
    return holds_cftime(variable.values)


def read_times(dataset: Any, name: str, source: str) -> Dated:
    """The dates of a variable for which `is_time` holds."""
    variable = dataset[name]
    times, units = variable.values, str(variable.attrs.get("units", ""))
    if (bounds := variable.attrs.get("bounds", variable.encoding.get("bounds"))) in dataset.variables:
        limits = dataset[bounds].values
        # A value that is stamped with the end of its day or year would count for the next one.
        if limits.shape == (len(times), 2) and limits.dtype == times.dtype and (limits[:, 1] == times).all():
            times = limits[:, 0]
    if times.dtype.kind == "M":
        return Dated((times + np.timedelta64(500, "ms")).astype("datetime64[s]"))
    if times.dtype == object:
        return from_cftime(times)
    calendar = str(variable.attrs.get("calendar", "standard")).lower()
    try:
        return _decode_times(unpack(times, variable, source), units, calendar)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{source}: the times of {name!r}, in {units!r} with the calendar {calendar!r}, cannot be read ({error}). "
            "Give them a unit such as 'days since 1950-01-01', and a calendar of the CF conventions."
        ) from None


def _decode_times(counts: NDArray[Any], units: str, calendar: str) -> Dated:
    if np.isnan(counts).any():
        raise ValueError("some are missing")
    if "%Y%m%d" in units:
        days = pd.to_datetime(counts.astype(np.int64).astype(str), format="%Y%m%d").to_numpy("datetime64[s]")
        return Dated(days + np.round(counts % 1 * 86400).astype("timedelta64[s]"))
    if " since " not in units:
        units = "years since 0-1"
    if start := re.match(r"\s*(month|year)s? since (\d+)(?:-(\d+))?", units, re.IGNORECASE):
        passed = np.floor(counts * (12 if start[1].lower() == "year" else 1) + 1e-3).astype(np.int64)
        months = 12 * (int(start[2]) - 1970) + int(start[3] or 1) - 1 + passed
        return Dated(months.astype("datetime64[M]").astype("datetime64[s]"))
    import cftime

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cftime.CFWarning)
        known: Any = "standard" if calendar in ("utc", "tai") else calendar
        return from_cftime(cftime.num2date(counts.astype(float), units, known))


def unpack(stored: NDArray[Any], variable: Any, source: str) -> NDArray[Any]:
    """Floats with NaN for gaps, from a part of the variable. Single precision stays single, to save memory."""
    import xarray

    attributes = variable.attrs
    coding = {
        key: attributes[key] for key in ("_FillValue", "missing_value", "_Unsigned") if key in attributes
    }
    # In single precision, a factor of 0.01 would blur the digits of every value.
    coding |= {key: float(str(np.ravel(attributes[key])[0])) for key in _PACKING if key in attributes}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xarray.SerializationWarning)
        coded = xarray.Dataset({"values": (("all",), stored.ravel(), coding)})
        values = xarray.decode_cf(coded)["values"].values.reshape(stored.shape)
    values = values.astype(np.float32 if values.dtype == np.float32 else np.float64)
    if "_FillValue" not in attributes and (unwritten := _UNWRITTEN.get(stored.dtype.str[1:])):
        values[stored == stored.dtype.type(unwritten)] = np.nan
    _drop_invalid(values, stored, variable, source)
    return np.asarray(values)


def _drop_invalid(values: NDArray[Any], stored: NDArray[Any], variable: Any, source: str) -> None:
    limits = dict(
        zip(("valid_min", "valid_max"), np.ravel(variable.attrs.get("valid_range", [])), strict=False)
    )
    for key, is_beyond in (("valid_min", np.less), ("valid_max", np.greater)):
        limit = np.asarray(variable.attrs.get(key, limits.get(key, "")))
        if limit.dtype.kind not in "iuf" or "_Unsigned" in variable.attrs:
            continue
        # A whole number limits the packed values, which are gone if xarray has unpacked them.
        is_packed = limit.dtype.kind != "f"
        if is_packed and any(name in variable.encoding for name in _PACKING):
            continue
        if (invalid := is_beyond(stored if is_packed else values, limit) & ~np.isnan(values)).any():
            values[invalid] = np.nan
            warn(
                f"{source}: values of {variable.name!r} beyond its {key} of {limit} are taken as missing. "
                "If they are real, remove that attribute."
            )


def labels_of(variable: Any) -> NDArray[Any]:
    """The values of a coordinate as a user would write them: floats, or texts."""
    values = variable.values
    if values.dtype.kind in "iuf":
        return np.asarray(unpack(values, variable, "the data").astype(str).astype(float))
    texts = [one.decode(errors="replace") if isinstance(one, bytes) else str(one) for one in values.flat]
    return np.array([text.strip() for text in texts], object).reshape(values.shape)
