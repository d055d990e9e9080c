"""Clocks and gauges for the benchmarks."""

import os
import subprocess
import time
from contextlib import suppress

import psutil


def keep_to_one_core():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])


def seconds(function, *arguments, rounds=1, **options):
    """The median time of a call."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        function(*arguments, **options)
        times.append(time.perf_counter() - start)
    return sorted(times)[len(times) // 2]


def watch(command, expect=0, **options):
    """Run a command. Return its seconds, and the peak resident megabytes of it and its children together."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, **options) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)])
                )
            time.sleep(0.05)
    assert process.returncode == expect
    return time.perf_counter() - start, peak / 1e6
