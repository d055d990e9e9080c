"""Failures and warnings, grouped by message."""

import re
from dataclasses import dataclass

import pandas as pd

from evabench.store.manifest import Manifest, SeriesRecord

_NUMBER = re.compile(r"0x[0-9a-f]+|-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")


@dataclass(eq=False)
class Incident:
    """The fits of one estimator whose messages differ only in their numbers, and the first of them."""

    status: str
    message: str
    series: SeriesRecord
    replication: int
    fits: int = 0


def find_incidents(manifest: Manifest, rows: pd.DataFrame) -> list[Incident]:
    """Failures first, and the most frequent first."""
    keys = ["series", "status", "message"]
    # A fit's points share its message. One site of many can fail alone, and the fit then counts as a failure.
    failed = rows["status"] != "ok"
    noted = rows.loc[(rows["message"] != "") & ((rows["point"] == 0) | failed), [*keys, "replication"]]
    noted = noted.loc[failed[noted.index].sort_values(ascending=False, kind="stable").index]
    noted = noted.drop_duplicates(["series", "message", "replication"]).sort_index()
    counted = noted.groupby(keys, observed=True, sort=False)["replication"].agg(["min", "size"])
    found: dict[tuple[str, str, str], Incident] = {}
    for (index, status, message), first, count in counted.itertuples():
        series = manifest.series[index]
        key = (series.estimator, status, _NUMBER.sub("#", message))
        found.setdefault(key, Incident(status, message, series, int(first))).fits += int(count)
    return sorted(found.values(), key=lambda incident: (incident.status == "ok", -incident.fits))
