"""The one reader of users' data files."""

from typing import TYPE_CHECKING, Any

from evabench.reading.options import ReadOptions

if TYPE_CHECKING:
    from evabench.reading.data import Data, read_data

__all__ = ["Data", "ReadOptions", "read_data"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # The command line needs ReadOptions to start, and should not wait for pandas.
        if name not in __all__:
            raise AttributeError(f"module 'evabench.reading' has no attribute {name!r}")
        from evabench.reading import data

        return getattr(data, name)
