"""One question at many sites.

The sites come in pieces, so that a source need not fit in memory. No record is kept once it has been fitted.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, Protocol

from evabench.display.progress import track
from evabench.errors import InputError, describe_exception
from evabench.interfaces import Task
from evabench.own_data.answering import Fitted, Row, figures_of
from evabench.own_data.change_warning import changes_in
from evabench.own_data.together import alike
from evabench.records.record import Record
from evabench.records.site_warnings import SiteMessages, collected_warnings
from evabench.runner.spreading import spread

#: This many sites go through a step together.
BATCH_SITES = 1000
#: Some sites by name: each one's record, or the reason why it has none.
Piece = Mapping[str, Record | InputError]


class Question(Protocol):
    """What is asked at each site. It is pickled for other processes."""

    @property
    def estimator(self) -> str: ...
    @property
    def task(self) -> Task: ...
    @property
    def confidence(self) -> float | None: ...
    @property
    def can_pool(self) -> bool: ...
    @property
    def can_ask_together(self) -> bool: ...
    @property
    def date(self) -> str | None: ...
    def pooled(self, records: list[Record]) -> Any: ...
    def ask(self, record: Record, pooled: Any = None, change: str | None = None) -> Fitted: ...
    def ask_together(self, records: Sequence[Record]) -> tuple[list[list[Row] | None], str]: ...
    def unanswered(self) -> list[Row]: ...


class _Outcome(NamedTuple):
    site: str
    rows: Sequence[Row]
    warnings: Sequence[str] = ()
    reason: str | None = None
    used: int = 0
    dropped: int = 0
    assumed: str = ""
    change: Sequence[Row] = ()


class _Waiting(NamedTuple):
    """A site that needs its own fit, and what was found of a change in its record."""

    site: str
    record: Record | InputError
    change: str | None


def fit_sites(
    question: Question,
    pieces: Iterable[Piece],
    count: int,
    pooling: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Fitted:
    """The answers at the `count` sites of the pieces, in their order. Each site has equally many rows.

    For pooling, the pieces are gone through twice, so they cannot be an iterator. A list of pieces is in memory
    already, and is pooled whole, as in a study. Of any other iterable, the annual maxima are pooled.
    """
    pooled = None
    if pooling and question.can_pool:
        if isinstance(pieces, Iterator):
            raise TypeError("Pooling goes through the pieces twice, which an iterator does not allow.")
        pooled = question.pooled(list(_to_pool(pieces)))
    together = scheduler is None and question.can_ask_together
    sites = (site for batch in _batches(pieces) for site in _begun(question, batch, together))
    with closing(spread(partial(_at_site, question, pooled), sites, count, jobs, scheduler)) as found:
        outcomes = [outcome for _, outcome in zip(track(range(count), "Sites"), found, strict=True)]
    answered = [own for own in outcomes if own.reason is None]
    if len(reasons := {own.reason for own in outcomes}) == 1 and not answered:
        # One reason everywhere is a fault of the question, not of a site.
        raise InputError(f"No site has an answer. {reasons.pop()}")
    _sum_up(outcomes)
    rows = [
        row | {"site": own.site, "reason": own.reason, "warning": " ".join(own.warnings) or None}
        for own in outcomes
        for row in own.rows
    ]
    return Fitted(
        question.estimator,
        sum(own.used for own in answered),
        sum(own.dropped for own in answered),
        **figures_of(rows),
        confidence=question.confidence,
        parameters={},
        model=None,
        task=question.task,
        assumed=_assumed(answered, pooled is not None),
        rows=rows,
        change=[row | {"site": own.site} for own in answered for row in own.change],
    )


def _to_pool(pieces: Iterable[Piece]) -> Iterator[Record]:
    for piece in pieces:
        for record in piece.values():
            if isinstance(record, Record) and record.per_year is not None:
                # The site's own fit gives the same warnings and errors.
                kept = None
                with collected_warnings(), suppress(InputError):
                    kept = record if isinstance(pieces, Sequence) else record.as_maxima()
                if kept is not None:
                    yield kept


def _batches(pieces: Iterable[Piece]) -> Iterator[list[tuple[str, Record | InputError]]]:
    for piece in pieces:
        sites = iter(piece.items())
        while batch := list(islice(sites, BATCH_SITES)):
            yield batch


def _begun(
    question: Question, batch: Sequence[tuple[str, Record | InputError]], together: bool
) -> list[_Outcome | _Waiting]:
    """Take the steps that the sites can take together."""
    records = {place: own for place, (_, own) in enumerate(batch) if isinstance(own, Record)}
    changes: dict[int, str | None] = {}
    # A failure or a warning here belongs to no one site. The single fits meet it again, and report it.
    with suppress(Exception), warnings.catch_warnings(action="error"):
        changes = dict(zip(records, changes_in(list(records.values()), question.date), strict=True))
    sites: list[_Outcome | _Waiting] = [_Waiting(*own, changes.get(place)) for place, own in enumerate(batch)]
    for group in alike(records) if together and changes else ():
        with suppress(Exception):
            with collected_warnings() as said:
                answers, assumed = question.ask_together(list(group.values()))
            for (place, record), rows in zip(group.items(), answers, strict=True):
                if rows and not said:
                    told = [change] if (change := changes[place]) else []
                    counts = len(record.values), record.dropped
                    sites[place] = _Outcome(batch[place][0], rows, told, None, *counts, assumed)
    return sites


def _at_site(question: Question, pooled: Any, site: _Outcome | _Waiting) -> _Outcome:
    if isinstance(site, _Outcome):
        return site
    name, record, change = site
    if isinstance(record, InputError):
        return _Outcome(name, question.unanswered(), reason=str(record))
    try:
        with collected_warnings() as said:
            fitted = question.ask(record, pooled, change)
    except Exception as error:
        reason = str(error) if isinstance(error, InputError) else describe_exception(error)
        return _Outcome(name, question.unanswered(), reason=reason)
    return _Outcome(name, fitted.rows, said, None, fitted.n, fitted.dropped, fitted.assumed, fitted.change)


def _sum_up(outcomes: Sequence[_Outcome]) -> None:
    cautions, reasons = SiteMessages(), SiteMessages()
    for own in outcomes:
        cautions.add(own.site, own.warnings)
        reasons.add(own.site, [] if own.reason is None else [own.reason])
    cautions.warn()
    reasons.warn("No answer at")


def _assumed(answered: Sequence[_Outcome], is_pooled: bool) -> str:
    if not answered:
        return ""
    first = answered[0]
    are_alike = all(own.assumed == first.assumed for own in answered)
    words = first.assumed if are_alike else f"At {first.site}, for example: {first.assumed}"
    return f"{'The estimator sees all the sites' if is_pooled else 'Each site is fitted alone'}. {words}"
