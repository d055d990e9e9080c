"""What `at` means: a year, or values of the covariates."""

import math
from collections.abc import Mapping
from typing import Any

from evabench.errors import InputError

Covariates = Mapping[str, Mapping[int, float]]
LIKELY_YEARS = range(1600, 2400)


def conditions_at(at: Any, years: Any, covariates: Covariates) -> dict[str, float]:
    """See `Record.conditions`."""
    if isinstance(at, Mapping):
        if unknown := [name for name in at if name != "year" and name not in covariates]:
            raise InputError(
                f"--at names {unknown[0]}, but the fit has only {', '.join(['year', *covariates])}."
            )
        given = {name: _number(value) for name, value in at.items()}
    else:
        given = {} if at is None else {_meaning(_number(at), covariates): float(at)}
    if "year" not in given:
        given["year"] = _last_year(years, covariates)
    for name, yearly in covariates.items():
        if name not in given:
            if (year := round(given["year"])) not in yearly:
                raise InputError(
                    f"{name} is not known for the year {year}. Give its value, as --at {name}=VALUE."
                )
            given[name] = yearly[year]
    return given


def _number(given: Any) -> float:
    try:
        if math.isfinite(given):
            return float(given)
    except TypeError:
        pass
    raise InputError(f"--at is {given!r}, but it should be a finite number, or numbers by name.")


def _meaning(number: float, covariates: Covariates) -> str:
    """A bare number is a year, unless it is more like a value of the only covariate."""
    if len(covariates) != 1:
        return "year"
    ((name, yearly),) = covariates.items()
    if number not in yearly and not (number % 1 == 0 and int(number) in LIKELY_YEARS):
        return name
    least, most = min(yearly.values(), default=0), max(yearly.values(), default=0)
    if not 2 * least - most <= number <= 2 * most - least:
        return "year"
    if yearly.get(int(number), number) != number:
        raise InputError(
            f"--at {number:g} may be a year or a value. Write year={number:g} or {name}={number:g}."
        )
    return name


def _last_year(years: Any, covariates: Covariates) -> float:
    for year in years[::-1]:
        if all(year in yearly for yearly in covariates.values()):
            return float(year)
    raise InputError(f"No year of the record has a value of {' and '.join(covariates)}.")
