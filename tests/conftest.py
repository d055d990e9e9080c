import os
import subprocess
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from browsing import chromium
from evabench.registry import the_registry
from support import COMMAND, SHARED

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


@pytest.fixture(autouse=True)
def fresh_registry():
    """What a test registers does not reach the next one."""
    yield
    the_registry.cache_clear()


@pytest.fixture
def cli(tmp_path):
    """Run the real command in the test's folder."""

    def call(*arguments, expect=0, **options):
        done = subprocess.run(
            [*COMMAND, *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=240,
            **options,
        )
        assert done.returncode == expect, done.stdout + done.stderr
        if expect == 2:
            assert "Traceback" not in done.stderr
        return done

    return call


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened
