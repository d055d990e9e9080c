"""What a level changes with: the year and the covariates."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench import EvabenchWarning, Record, Rule

NAMES = Rule(
    "a name, or a list of names",
    lambda given: isinstance(given, str | list | tuple) and all(isinstance(name, str) for name in given),
)


def names_in(given: Any) -> list[str]:
    """A parameter that is a name, a list of names, or None."""
    return [given] if isinstance(given, str) else list(dict.fromkeys(given or ()))


class Terms:
    """The standardised terms of a regression, for those of the `years` in which every covariate is known."""

    def __init__(
        self, record: Record, years: NDArray[np.int64], trend: bool, covariates: Sequence[str]
    ) -> None:
        if unknown := [name for name in covariates if name not in record.covariates]:
            raise ValueError(
                f"The record has no covariate {unknown[0]}. Name it with --covariate, or with `covariate` of "
                "evabench.record."
            )
        self._record, self._covariates = record, covariates
        self.names = ["year"] * trend + list(covariates)
        columns = [years] * trend + [
            [record.covariates[name].get(year, np.nan) for year in years.tolist()] for name in covariates
        ]
        table = np.array(columns, float).reshape(len(columns), len(years)).T
        self.is_known = ~np.isnan(table).any(axis=1)
        self.years, table = years[self.is_known], table[self.is_known]
        if len(self.years) < (fewest := 8 + 2 * len(self.names)):
            raise ValueError(
                f"This fit needs {fewest} complete years{' with every covariate' * bool(covariates)}, but "
                f"{record.name} has {len(self.years)}. Use a longer record, or an estimator without a trend."
            )
        if lacking := years[~self.is_known].tolist():
            message = (
                f"Years without a covariate are left out: {len(lacking)}, from {lacking[0]} to {lacking[-1]}."
            )
            warnings.warn(message, EvabenchWarning, stacklevel=4)
        self.centres, self.spreads = table.mean(axis=0), table.std(axis=0)
        if (is_flat := self.spreads <= 1e-12 * np.abs(self.centres)).any():
            raise ValueError(f"{self.names[is_flat.argmax()]} is the same in every year. Leave it out.")
        self.design = np.column_stack([np.ones(len(table)), (table - self.centres) / self.spreads])
        if len(self.names) > 1 and np.linalg.cond(self.design) > 1e6:
            raise ValueError(f"One of {', '.join(self.names)} follows from the others. Leave it out.")
        self._standards = list(zip(self.names, self.centres.tolist(), self.spreads.tolist(), strict=True))

    def row(self, at: Any) -> list[float]:
        """The row of the design for a year, or for values of the covariates."""
        known = self._record.conditions(at, self._covariates)
        return [1.0, *((known[name] - centre) / spread for name, centre, spread in self._standards)]
