"""The names and columns of a results folder. A change here needs a new `FORMAT` and a migration."""

import pyarrow as pa

FORMAT = 3

MANIFEST = "evabench.json"
STUDY_FILE = "study.toml"
LOCK = ".evabench.lock"
ROWS = "rows"
RETIRED = "retired"
DAMAGED = "damaged"
#: Formats 1 and 2 have no archives, and so no such folder.
UNSEEN = "unseen"

SCHEMA = pa.schema(
    [
        ("scenario", pa.string()),
        ("n", pa.int64()),
        ("target", pa.string()),
        ("level", pa.float64()),
        ("estimator", pa.string()),
        ("replication", pa.int32()),
        ("point", pa.int32()),
        ("estimate", pa.float64()),
        ("lower", pa.float64()),
        ("upper", pa.float64()),
        ("truth", pa.float64()),
        ("status", pa.string()),
        ("message", pa.string()),
        ("seconds", pa.float64()),
        ("series", pa.string()),
        # Format 1 lacks these two. They are read as nulls.
        ("question", pa.string()),
        ("parameters", pa.map_(pa.string(), pa.float64())),
    ],
    metadata={"evabench.format": str(FORMAT)},
)
