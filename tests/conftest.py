import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_file():
    """Find a public data file by name, or skip the test with the reason."""

    def find(name):
        folders = [Path(folder) for folder in (os.environ.get("EVABENCH_DATA"), SHARED / "data") if folder]
        for folder in folders:
            for path in (folder / name, folder / "eva2023" / name):
                if path.is_file():
                    return path
        pytest.skip(f"{name} is neither in $EVABENCH_DATA nor in ../shared/data")

    return find
