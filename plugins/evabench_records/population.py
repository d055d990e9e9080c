"""The scenario `population`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import InputError, Rule
from evabench.evt.arrays import Floats
from evabench_records.catalogue import RECORDS, record_table
from evabench_records.rows import FEWEST_ROWS, OneColumn, Rows, SeveralColumns, WithCovariates


def _is_texts(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) > 0 and all(isinstance(item, str) for item in value)


_NAMES = Rule('a list of names, such as ["a", "b"]', _is_texts).or_none()


@dataclass(eq=False, repr=False, kw_only=True)
class Population(evabench.QuantileScenario):
    """A long table of real data, from which samples are drawn. The truth is the table's own.

    In a quantile or shortfall study, the truth is that of `column`. In a probability study, it is the share of
    rows in the region. In a regression study, fixed rows are held out, and `pinball-loss` scores the
    estimates against their responses. Rows with a missing value in `column` or `columns` are left out.

    Rows are drawn with replacement. A regression draws without it, unless `n` is more than the rows that are left.

    Parameters
    ----------
    file : str, optional
        Anything that `evabench fit` reads. A study looks for it beside its own file.
    record : str, optional
        The name of a public data set, in place of `file`.
    column : str, optional
        The variable, or the response. A table with one numeric column does not need it.
    covariates : list of str, optional
        For regression. The default is all other columns, except text that differs in most rows, such as dates.
    columns : list of str, optional
        For probabilities. The default is all numeric columns.
    where : str or list of str, optional
        Conditions on the rows, such as "station=A".
    read : dict, optional
        How to read the file, such as `{ decimal = "," }`.
    held_out : int, default 10000
        For regression, the number of test rows. It is cut to half of the table.
    probability : float, optional
        Gives it the region `all large`, in which every column is above its own quantile at one level. The level
        is chosen so that the region has about this probability.

    Raises
    ------
    ValueError
        If fewer than five values are above the quantile, or fewer than five rows are in the region.

    Examples
    --------
    >>> round(Population(record="england").quantile(0.99), 1)
    29.2
    """

    name = "population"
    data_parameters = ("file",)
    check_parameters: ClassVar[dict[str, Any]] = {"record": "england"}
    check_exemptions: ClassVar[dict[str, str]] = {
        "true-answer": "A record has ties, and no truth past its end."
    }

    file: str | os.PathLike[str] | Sequence[str] | None = None
    record: str | None = None
    column: str | None = None
    covariates: Sequence[str] | None = None
    columns: Sequence[str] | None = None
    where: str | Sequence[str] | None = None
    read: Mapping[str, Any] | None = None
    held_out: int = 10_000
    probability: float | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "file": Rule("a path", lambda v: isinstance(v, str | os.PathLike) or _is_texts(v)).or_none(),
        "record": Rule.one_of(*RECORDS).or_none(),
        "column": Rule("a column's name", lambda v: isinstance(v, str)).or_none(),
        "covariates": _NAMES,
        "columns": _NAMES,
        "where": Rule('text such as "station=A"', lambda v: isinstance(v, str) or _is_texts(v)).or_none(),
        "read": Rule('a table, such as { decimal = "," }', lambda v: isinstance(v, Mapping)).or_none(),
        "held_out": Rule.whole(1),
        "probability": Rule.fraction().or_none(),
    }

    def validate(self) -> None:
        super().validate()
        if (self.file is None) == (self.record is None):
            raise ValueError("Give either `file` or `record`.")
        self._numbers([self.column] if self.column else self.columns)

    def for_task(self, task: str) -> evabench.Scenario:
        if task == "probability":
            return SeveralColumns(Rows(self._numbers(self.columns)), self.probability)
        if task == "regression":
            return WithCovariates(Rows(self._with_covariates()), self.held_out)
        return self._one_column() if task in ("quantile", "expected-shortfall", "expectile") else self

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        """Draw from `column`, with replacement."""
        return self._one_column().sample(n, rng)

    def quantile(self, level: float) -> float:
        """The column's own quantile, by linear interpolation."""
        return self._one_column().quantile(level)

    def expected_shortfall(self, level: float) -> float:
        """The mean of the column's largest values, which make up the share 1 − `level`."""
        return self._one_column().expected_shortfall(level)

    def expectile(self, level: float) -> float:
        """The column's own expectile."""
        return self._one_column().expectile(level)

    def _table(self, names: Sequence[str] | None, numeric: bool) -> Any:
        tables = vars(self).setdefault("_tables", {})
        if (key := repr((self, names, numeric))) not in tables:
            source = record_table(self.record) if self.record else self.file
            tables[key] = evabench.read_table(
                source, names, numeric=numeric, where=self.where, read=self.read
            )
        return tables[key]

    def _numbers(self, names: Sequence[str] | None) -> Any:
        table = self._table(names, numeric=True).dropna()
        if table.empty or len(table) <= FEWEST_ROWS:
            raise InputError(
                f"{self.record or self.file} has too few complete rows of numbers. Check the columns."
            )
        return table

    def _response(self) -> Any:
        table = self._numbers([self.column] if self.column else None)
        if table.shape[1] > 1:
            raise InputError(f"Give `column`: {self.record or self.file} has {', '.join(table.columns)}.")
        return table

    def _one_column(self) -> OneColumn:
        return OneColumn(Rows(self._response()))

    def _with_covariates(self) -> Any:
        response, others = self._response(), self._table(self.covariates, numeric=False)
        if self.covariates is None:
            is_useful = [x.dtype.kind == "f" or x.nunique() <= len(x) / 2 for _, x in others.items()]
            others = others.loc[:, is_useful].drop(columns=response.columns, errors="ignore")
        elif response.columns[0] in others:
            raise InputError(f"{response.columns[0]!r} is the response. Take it out of `covariates`.")
        if others.empty:
            raise InputError(f"{self.record or self.file} has no covariate. Use it in a quantile study.")
        return response.join(others)
