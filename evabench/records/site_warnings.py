"""The warnings of many sites, summed up."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from evabench.display.wording import counted, listed
from evabench.errors import EvabenchWarning

MOST_KINDS = 8
_PARTICULARS = re.compile(r"'[^']*'|-?\d[\d,.e+-]*")


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Show no warning. Afterwards, the list has the message of each, once."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EvabenchWarning)
        yield messages
    messages += dict.fromkeys(str(own.message) for own in caught)


class SiteMessages:
    """Messages are of one kind if they differ only in their numbers and in what they quote."""

    def __init__(self) -> None:
        self._kinds: dict[str, tuple[str, dict[str, None]]] = {}

    def add(self, site: str, messages: Iterable[str]) -> None:
        for message in messages:
            kind = _PARTICULARS.sub("", message.removeprefix(f"{site} "))
            self._kinds.setdefault(kind, (message, {}))[1][site] = None

    def warn(self, lead: str = "At") -> None:
        """One warning for each of the commonest kinds, in the words of its first site."""
        kinds = sorted(self._kinds.values(), key=lambda kind: -len(kind[1]))
        for message, sites in kinds[:MOST_KINDS]:
            names = list(sites)
            where = f"{len(names):,} sites ({listed(names)}). At {names[0]}" if names[1:] else names[0]
            warnings.warn(f"{lead} {where}: {message}", EvabenchWarning, stacklevel=3)
        if rest := kinds[MOST_KINDS:]:
            names = list({site: None for _, sites in rest for site in sites})
            message = (
                f"{lead} {counted(len(names), 'site')} ({listed(names)}): rarer messages, not shown here."
            )
            warnings.warn(message, EvabenchWarning, stacklevel=3)
