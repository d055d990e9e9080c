import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from browsing import chromium
from evabench.registry import the_registry
from forking import Forker
from support import COMMAND, SHARED

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    # Walking the libraries' objects again and again would take a tenth of the tests' time.
    gc.freeze()
    gc.set_threshold(50_000)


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
    registry = the_registry()
    installed = (entry.provider == "evabench" for own in registry._entries.values() for entry in own.values())
    if registry.failures or registry.files or registry.sources or not all(installed):
        the_registry.cache_clear()


@pytest.fixture(scope="session")
def forker():
    with Forker() as started:
        yield started


@pytest.fixture
def cli(tmp_path, request):
    """Run the real command in the test's folder. With options of `subprocess.run`, it starts from nothing."""

    def call(*arguments, expect=0, **options):
        words = list(map(str, arguments))
        if options or sys.platform != "linux":
            done = subprocess.run(
                [*COMMAND, *words], cwd=tmp_path, capture_output=True, text=True, timeout=240, **options
            )
        else:
            done = request.getfixturevalue("forker").run(words, tmp_path)
        assert done.returncode == expect, done.stdout + done.stderr
        if expect == 2:
            assert "Traceback" not in done.stderr
        return done

    return call


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened
