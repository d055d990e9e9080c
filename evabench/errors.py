"""The exceptions and warnings that evabench raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something that the user gave cannot be used.

    The message names the cause and the cure. It is a `ValueError`. The command line prints it without a
    traceback.

    Examples
    --------
    >>> try:
    ...     evabench.estimator("weisman")
    ... except evabench.InputError as error:
    ...     print(str(error)[:64])
    There is no estimator called 'weisman'. Did you mean 'weissman'?
    """


class StudyError(InputError):
    """A study is refused. `problems` holds every reason, so that one edit can mend them all."""

    def __init__(self, problems: list[str]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        count = "1 problem" if len(self.problems) == 1 else f"{len(self.problems)} problems"
        return "\n  - ".join([f"The study has {count}:", *self.problems])


class StoreError(InputError):
    """A results folder cannot be read or written."""


class EvabenchWarning(UserWarning):
    """Work goes on, but the user should know: the data looks odd, or a plugin did not load.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", evabench.EvabenchWarning)  # stop at the first one
    """


def suggest(given: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or lists them where none is near."""
    names = {name.casefold(): name for name in valid}
    if nearest := get_close_matches(given.casefold(), names, n=1):
        return f"Did you mean {names[nearest[0]]!r}?"
    if not names:
        return "There are none."
    shown = list(names.values())
    return f"Choose from: {', '.join(shown[:40])}{', ...' if len(shown) > 40 else '.'}"


def describe_exception(error: BaseException) -> str:
    """The type and message of an exception from a plugin, whose `__str__` may itself be broken."""
    try:
        text = str(error)
    except Exception:
        text = ""
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
