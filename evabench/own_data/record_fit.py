"""A candidate, fitted to a record as `evabench.fit` fits it, for the commands that ask it many questions."""

import warnings
from dataclasses import replace

from evabench.own_data.answering import Fitted, answer, fit_model
from evabench.own_data.candidates import Candidate
from evabench.own_data.fitting import queries_of, task_for
from evabench.own_data.inverse import FIRST, period_of
from evabench.own_data.levels import Asked
from evabench.own_data.query import Query
from evabench.records.record import Record
from evabench.registry import the_registry
from evabench.runner.evaluate import ask_estimate, ask_interval


class RecordFit:
    """`first` is any of the questions. A failure of the fit is an `InputError`."""

    def __init__(
        self, record: Record, candidate: Candidate, first: Asked, decluster: int | str | None, seed: int
    ) -> None:
        self.label, self._use, self._first = candidate.label, candidate.use, first
        task = task_for(the_registry().resolve("estimator", self._use)[0], None, first.level is None)
        parameters = (
            task.mirror(candidate.parameters, fitted=False) if record.lower_tail else candidate.parameters
        )
        self.query_for = queries_of(record, task, self._use, parameters, decluster)
        self.query = self.query_for(first)
        self.model = fit_model(self._use, parameters, self.query, seed)

    def answer(self, asked: Asked, confidence: float) -> Fitted:
        return answer(self._use, self.model, self.query_for(asked), confidence)

    def period_of(self, value: float, confidence: float) -> Fitted:
        start = replace(self._first, level=None, return_period=FIRST)
        return period_of(
            value,
            self._use,
            self.model,
            lambda years: self.query_for(replace(start, return_period=years)),
            confidence,
        )

    def annual_level(self, period: float) -> float:
        """The level that a year's maximum passes with the probability 1/period, in the record's own direction."""
        query = self._annual(period)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return float(ask_estimate(query.task, self.model, query.question, query.points, query.data))

    def annual_interval(self, period: float, confidence: float) -> tuple[float, float]:
        query = self._annual(period)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ask_interval(query.task, self.model, query.question, query.points, confidence)

    def _annual(self, period: float) -> Query:
        return self.query_for(Asked(None, period, "annual", self._first.lower_tail))
