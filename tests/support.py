"""Small studies and plugins that many tests share."""

import sys
import textwrap
import time
from pathlib import Path

import pandas as pd
import tomli_w
from typer.testing import CliRunner

import evabench
from evabench.cli import app

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "evabench"]

SAMPLE_MAXIMUM = '''
import numpy as np
import evabench

class SampleMaximum(evabench.QuantileEstimator):
    """The largest observation, whatever the level."""

    name = "sample-maximum"

    def fit(self, y):
        self.maximum_ = float(np.max(y))
        return self

    def quantile(self, level):
        return self.maximum_

@evabench.hookimpl
def evabench_estimators():
    return [SampleMaximum]
'''


def study(**changes):
    """The keys of a small, valid study."""
    keys = {"name": "small", "seed": 1, "replications": 6, "n": [400], "target": {"level": 0.999}}
    return keys | {"scenario": [{"use": "normal"}], "estimator": [{"use": "empirical"}]} | changes


def write_study(folder, **changes):
    path = folder / "small.toml"
    path.write_text(tomli_w.dumps(study(**changes)))
    return path


def write_plugin(path, **bodies):
    """A plugin file with an estimator for each keyword. Its value is the body of `quantile`, which sees `y`."""
    parts = ["import ctypes, os, pathlib, signal, sys, time, warnings\nimport numpy as np\nimport evabench\n"]
    for name, body in bodies.items():
        parts.append(
            f"class {name.title()}(evabench.QuantileEstimator):\n    name = {name!r}\n"
            "    def __init__(self, shift=0):\n        self.shift = shift\n"
            "    def fit(self, y):\n        self.y_ = y\n        return self\n"
            f"    def quantile(self, level):\n        y = self.y_\n{textwrap.indent(body, ' ' * 8)}\n"
        )
    parts.append(
        f"@evabench.hookimpl\ndef evabench_estimators():\n    return [{', '.join(bodies).title()}]\n"
    )
    path.write_text("\n".join(parts))
    return path


def run(keys, out=None, jobs=1, **options):
    return evabench.run(keys, out=out, jobs=jobs, progress=False, **options)


def invoke(*arguments):
    """Run a command in this process, which must succeed."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def numbers(results, **where):
    """The rows without their timings, in an order that does not depend on the study's."""
    rows = results.estimates.drop(columns="seconds")
    for column, value in where.items():
        rows = rows[rows[column] == value]
    return rows.sort_values(
        ["scenario", "n", "target", "estimator", "replication", "point"], ignore_index=True
    )


def assert_same_numbers(left, right, **where):
    assert len(numbers(left, **where))
    pd.testing.assert_frame_equal(numbers(left, **where), numbers(right, **where), check_exact=True)


def wait_until(condition, seconds=90):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


#: Labels that some format would take for its own syntax.
HOSTILE = [
    "</title><script>document.title='x'</script>",
    "=cmd|' /C calc'!A0",
    r"$\frac{1}$ \input{x} 50% #1 & a_b^c~",
    "[link](x) **b** `c` | d",
    "\x1b[31mred\nnext",
    "_ξ 洪水 🌊",
]
