"""Benchmarks print their figures beside baselines from the same run. They assert nothing about time."""

import os
from functools import partial

import pytest

FIGURES = []


@pytest.fixture
def figure(benchmark):
    """Record a line for the end of the run, and for `--benchmark-json`."""

    def record(title, text):
        benchmark.extra_info[title] = text
        FIGURES.append(f"{title}: {text}")

    return record


def pytest_terminal_summary(terminalreporter):
    if FIGURES:
        terminalreporter.section("figures")
        for line in FIGURES:
            terminalreporter.line(line)


@pytest.fixture
def cli(cli):
    """A timed command pays for its own imports."""
    return partial(cli, env=os.environ)
