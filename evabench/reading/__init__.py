"""The one reader of users' data files."""

from evabench.reading.data import Data, read_data
from evabench.reading.options import ReadOptions

__all__ = ["Data", "ReadOptions", "read_data"]
