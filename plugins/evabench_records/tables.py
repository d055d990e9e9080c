"""R's files as tables, and a cache for tables that are slow to parse."""

import hashlib
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import evabench
from evabench_records.download import INSTALL, fetch


@cache
def r_objects(name: str) -> Any:
    """The objects of a pinned file by their names. Dates stay numbers."""
    try:
        import rdata
    except ImportError:
        raise evabench.InputError(f"This public data set needs the package rdata. {INSTALL}") from None
    path = fetch(name)
    # It warns of each class that it does not convert.
    with warnings.catch_warnings(action="ignore"):
        return rdata.read_rda(path)


def kept(name: str, depends_on: object, make: Callable[[], Any]) -> Any:
    """The DataFrame that `make` returns. It is kept beside the downloads until `depends_on` changes."""
    import pandas as pd

    try:
        import pooch
    except ImportError:
        return make()
    digest = hashlib.sha256(repr(depends_on).encode()).hexdigest()[:8]
    path = pooch.os_cache("evabench") / f"{name}-{digest}.parquet"
    with suppress(OSError, ValueError):
        return pd.read_parquet(path)
    table = make()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        table.to_parquet(partial := path.with_suffix(f".{os.getpid()}"))
        partial.replace(path)
    return table
