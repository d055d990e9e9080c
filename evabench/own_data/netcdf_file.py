"""`--out levels.nc`: the table of answers, laid out over the coordinates of the data."""

import tempfile
from itertools import groupby, product
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evabench.own_data.answering import ENDS, Fitted
from evabench.records.grids import Grid

#: The columns that can say what was asked. The first that is the same at every site becomes a dimension.
_ASKED = ("row", "value", "period", "level")
_CHANGES = ("change", "change_lower", "change_upper")
_MEANINGS = {
    "estimate": "estimate",
    "lower": "lower end of the interval",
    "upper": "upper end of the interval",
    "period": "return period in years",
    "level": "level of the quantile",
    "reason": "why the site has no answer",
}


def as_netcdf(fitted: Fitted, grid: Grid | None) -> bytes:
    # The library writes only to a path.
    with tempfile.TemporaryDirectory() as folder:
        _dataset(fitted, grid).to_netcdf(path := Path(folder, "answers.nc"), engine="netcdf4")
        return path.read_bytes()


def _dataset(fitted: Fitted, grid: Grid | None) -> Any:
    dataset, sizes, table = _sites(fitted.table, grid)
    count = int(np.prod(list(sizes.values())))
    columns = {name: own.to_numpy().reshape(count, -1) for name, own in table.drop(columns="site").items()}
    questions, order = _questions(columns)
    dataset = dataset.assign_coords(questions)
    every = sizes | {name: len(own) for name, own in questions.items()}
    for name, cells in columns.items():
        if name in ("reason", "warning"):
            texts = pd.Series(cells[:, 0]).fillna("").to_numpy(object)
            dataset[name] = tuple(sizes), texts.reshape(tuple(sizes.values()))
        elif name not in questions and (name in ENDS or pd.notna(cells).any()):
            own = name if name not in dataset.variables and name not in sizes else f"{name}_of_answer"
            dataset[own] = tuple(every), cells[:, order].astype(float).reshape(tuple(every.values()))
    if fitted.change:
        sites = table["site"].to_numpy().reshape(count, -1)[:, 0]
        for name, cells in zip(_CHANGES, _changes(fitted, sites, questions), strict=True):
            dataset[name] = tuple(every), cells.reshape(tuple(every.values()))
    _label(dataset, fitted, grid, questions, gives_periods="value" in columns)
    facts = {"estimator": fitted.estimator, "confidence": fitted.confidence, "comment": fitted.assumed}
    facts["variable"] = grid.cube.variables[0] if grid else None
    return dataset.assign_attrs({key: fact for key, fact in facts.items() if fact})


def _sites(table: pd.DataFrame, grid: Grid | None) -> tuple[Any, dict[str, int], pd.DataFrame]:
    """A dataset with the sites' coordinates, the sizes of their dimensions, and the table in their order."""
    import xarray

    if grid is not None:
        # The sites were fitted in the order of the file's chunks.
        order = np.argsort(pd.Index(grid.names).get_indexer(table["site"]), kind="stable")
        return _coordinates(grid), grid.cube.sizes, table.iloc[order]
    if table["site"].notna().all():
        names = table["site"].unique().astype(object)
        return xarray.Dataset(coords={"site": names}), {"site": len(names)}, table
    return xarray.Dataset(), {}, table


def _label(
    dataset: Any, fitted: Fitted, grid: Grid | None, questions: dict[str, Any], gives_periods: bool
) -> None:
    """Give each variable its meaning, its unit and its map."""
    of_data = {} if grid is None else grid.cube.first.attrs
    unit, mapping = of_data.get("units"), of_data.get("grid_mapping")

    def describe(name: str, **attributes: Any) -> None:
        dataset[name].attrs.update({key: own for key, own in attributes.items() if own})

    for name, meaning in _MEANINGS.items():
        if name in dataset.data_vars or name in questions:
            describe(name, long_name=meaning)
    for name in ENDS:
        describe(name, units="year" if gives_periods else unit)
        describe(name, grid_mapping=mapping if mapping in dataset.variables else None)
    if fitted.change:
        meaning = f"{fitted.change[0]['measure']} from the first of 'at'"
        for name in _CHANGES:
            describe(name, long_name=meaning, units="1" if gives_periods else unit)
    if gives_periods and "units" in of_data:
        dataset["value"].attrs["units"] = unit


def _questions(columns: dict[Any, Any]) -> tuple[dict[str, Any], Any]:
    """The coordinates of what was asked, and the places of a site's rows in their order."""
    shared = {
        name: cells[0] if isinstance(cells[0, 0], str) else cells[0].astype(float)
        for name, cells in columns.items()
        if name in (*_ASKED, "at") and pd.notna(cells).all() and (cells == cells[0]).all()
    }
    names = [name for name in _ASKED if name in shared][:1] + ["at"] * ("at" in shared)
    if not names:
        return {}, [0]
    asked = list(zip(*(shared[name] for name in names), strict=True))
    questions = {name: pd.unique(shared[name]) for name in names}
    return questions, [asked.index(own) for own in product(*questions.values())]


def _changes(fitted: Fitted, sites: Any, questions: dict[str, Any]) -> Any:
    """Each end of the change, for each site and question. A site's changes are in the order of what was asked."""
    found = np.full((len(ENDS), len(sites), *map(len, questions.values())), np.nan)
    places, years = {site: place for place, site in enumerate(sites)}, list(questions["at"])
    for (site, year), rows in groupby(fitted.change, itemgetter("site", "to")):
        # A question that was asked twice has one place.
        distinct = {row.get("value", row.get("period")): [row[end] for end in ENDS] for row in rows}
        found[:, places[site], :, years.index(year)] = np.array(list(distinct.values()), float).T
    return found


def _coordinates(grid: Grid) -> Any:
    """All that describes the sites in the data, with the bounds of the cells and the map's projection."""
    dataset, cube = grid.cube.parts[0].dataset, grid.cube
    names = [name for name in cube.site_variables() if name not in (*ENDS, "reason", "warning", "period")]
    bounds = [dataset[name].attrs.get("bounds") for name in names]
    kept = {*names, *bounds}
    found = dataset.drop_vars([name for name in dataset.variables if name not in kept]).compute().copy()
    cube.close()
    found.attrs, found.encoding = {}, {}
    for own in found.variables.values():
        own.encoding = {} if "_FillValue" in own.attrs or own.dtype.kind != "f" else {"_FillValue": None}
    return found
