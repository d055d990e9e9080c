"""Public files at pinned addresses: found on this machine, or downloaded once."""

import hashlib
import os
from pathlib import Path
from typing import Any, NamedTuple

from evabench import InputError

HOST = "https://raw.githubusercontent.com"
INSTALL = "Install it with: pip install 'evabench[real]'"
TIMEOUT_SECONDS = 30
#: pooch waits 1, 2 and 3 seconds before them.
RETRIES = 3


class Pinned(NamedTuple):
    """One version of a file in a public repository."""

    repository: str
    commit: str
    path: str
    sha256: str


FILES = {
    "nycp.rda": Pinned(
        "EnricoZorzetto/hmevr",
        "735dc58dc722e5834f19fbceac838e9caaad76e1",
        "data/nycp.rda",
        "f4846eb61ea50c6452933ed9da83029915ffb08da5d74d3a112b2c86d460fee3",
    ),
    "COprcp.rda": Pinned(
        "cran/evgam",
        "e2d6020708ab8fc2f010f57e655f8c25a248e7ee",
        "data/COprcp.rda",
        "ee17afa9eed59d5c929ac2bf7ffd4b2ef7f8518c25347bd9f613d5526f83587f",
    ),
    "abisko.rda": Pinned(
        "lbelzile/mev",
        "f29c4450a5a6a013836c08e4ec47afd6c34c7cc4",
        "data/abisko.rda",
        "21bdb5f11d952d7d8221fe93303bb6bb045579b17b8ff226003fecec92c9e6de",
    ),
    "usgs_daily_streamflow_cms.csv": Pinned(
        "TrevorJA/SynHydro",
        "91c8378ea3c32e38c04e144c0b61784d7c30f812",
        "examples/example_data/usgs_daily_streamflow_cms.csv",
        "c86f34609edff6122ca2b30bd6b0dad73896e0fe1d935879a356cbf7c6272b42",
    ),
    "A.txt": Pinned(
        "ec-benchmark-organizers/ec-benchmark",
        "a1561fe739b1b74e1c7da76e8fcf555e3316c8a2",
        "datasets/A.txt",
        "c99b0191da514d94b3ca7df6bd4545463726238746945718a4baf80e28e97ccc",
    ),
    "B.txt": Pinned(
        "ec-benchmark-organizers/ec-benchmark",
        "a1561fe739b1b74e1c7da76e8fcf555e3316c8a2",
        "datasets/B.txt",
        "15a6d9078cab8123bca63a3d70dc26c057988cc5a8ba0f2b8f5be7d99a88fa76",
    ),
    "C.txt": Pinned(
        "ec-benchmark-organizers/ec-benchmark",
        "a1561fe739b1b74e1c7da76e8fcf555e3316c8a2",
        "datasets/C.txt",
        "762cbc59fd5b730e0cb9f72223b9e5a428e6c1fbfee12db67609bf0518e160a2",
    ),
}


def fetch(name: str) -> Path:
    """The file from `EVABENCH_DATA`, the cache or its address, in that order. Its checksum is always tested."""
    pinned = FILES[name]
    if folder := os.environ.get("EVABENCH_DATA"):
        for path in (Path(folder).expanduser() / "real" / name, Path(folder).expanduser() / name):
            if not path.is_file():
                continue
            if hashlib.sha256(path.read_bytes()).hexdigest() != pinned.sha256:
                raise InputError(
                    f"{path} has the wrong checksum. Remove it, or replace it with the original."
                )
            return path
    try:
        import pooch
    except ImportError:
        raise InputError(f"Downloading {name} needs the package pooch. {INSTALL}") from None

    address = f"{HOST}/{pinned.repository}/{pinned.commit}/{pinned.path}"
    cure = "Try again, or put a copy in a folder and set EVABENCH_DATA to that folder."
    bar, hashes = _Bar(name), {name: f"sha256:{pinned.sha256}"}
    cache = pooch.Pooch(pooch.os_cache("evabench"), "", hashes, {name: address}, retry_if_failed=RETRIES)
    downloader = pooch.HTTPDownloader(progressbar=bar, chunk_size=2**16, timeout=TIMEOUT_SECONDS)
    try:
        return Path(cache.fetch(name, downloader=downloader))
    except ValueError:
        raise InputError(
            f"The download of {address} has the wrong checksum, and was not kept. {cure}"
        ) from None
    except OSError as error:
        raise InputError(f"Cannot download {address}: {error}. {cure}") from None
    finally:
        bar.close()


class _Bar:
    """The methods that pooch calls on a progress bar. Nothing is shown until bytes arrive."""

    def __init__(self, name: str) -> None:
        self.name, self.total, self._done = name, 0, 0
        self._progress: Any = None

    def update(self, size: int) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, DownloadColumn, Progress

        if self._progress is None:
            self._progress = Progress(self.name, BarColumn(), DownloadColumn(), console=Console(stderr=True))
            self._task = self._progress.add_task(self.name, total=self.total or None)
            self._progress.start()
        self._done += size
        self._progress.update(self._task, completed=min(self._done, self.total or self._done))

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        if self._progress is not None:
            self._progress.stop()
            self._progress = None
