"""Mangled input gives a message, never a traceback, under a cap on the processor's time and on memory."""

import subprocess
import sys

import pytest

import evabench
from evabench.plan import make_plan
from support import ROOT, study

FUZZ = r"""
import pathlib, random, resource, warnings
import evabench
from evabench.reading import read_data
from evabench.plan import make_plan

STUDY = b'''n = [100, 200]
metrics = ["rmse", { use = "asymmetric-loss", band = 0.1 }]
[target]
level = [0.99]
[[scenario]]
use = "gpd"
grid = { shape = { from = 0.1, to = 0.3, step = 0.1 } }
[[estimator]]
use = "hill"
label = 'a'
grid.k = [10, 20]
'''
TABLE = b"# Station: 12, 2001\ndate;flow;flag\n"
TABLE += b"".join(b"%d.01.2001 06:00;%d,5;A\n" % (i, i * 7 % 11) for i in range(1, 25))
PIECES = [bytes([c]) for c in b"[]{}\"',.;:=#-+e09<>\n\t \0\xff"]
PIECES += [b"nan", b"inf", b"1e999", b"true", b"9" * 30, b"{}", b"[]"]

def table(path):
    data = read_data(path)
    data.frame(data.columns), data.dates(data.columns[0])

def region(path):
    evabench.Region.parse(path.read_text("latin-1"), ["Y1", "Y2"])

warnings.simplefilter("ignore")
rng, path = random.Random(0), pathlib.Path("input.txt")
for parse, seed in ((make_plan, STUDY), (table, TABLE), (region, b"Y1>6, 0.1<Y2<=4e1")):
    path.write_bytes(seed)
    parse(path)
    used = int(open("/proc/self/statm").read().split()[5]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_DATA, (used + 1_500_000_000, resource.RLIM_INFINITY))
    resource.setrlimit(resource.RLIMIT_CPU, (120, resource.RLIM_INFINITY))
    for _ in range(ROUNDS):
        text = bytearray(seed)
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(text) + 1)
            text[start : start + rng.choice([0, 1, 1, 4])] = rng.choice(PIECES) * rng.choice([0, 1, 1, 1, 2, 2000])
        path.write_bytes(text)
        try:
            parse(path)
        except evabench.InputError:
            pass
        except BaseException:
            print(bytes(text)[:3000])
            raise
"""


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits")
def test_mangled_studies_tables_and_events_are_refused_with_a_message(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", f"ROUNDS = 200{FUZZ}"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    "text",
    ["n = " + "[" * 5000, "a" + ".b" * 100_000 + " = 1", "x = " + "{a=" * 900, "[a" + '."b"' * 9999 + "]"],
    ids=len,
)
def test_deep_toml_is_refused_with_the_limit(tmp_path, text):
    (tmp_path / "deep.toml").write_text(text)
    with pytest.raises(evabench.InputError, match="limit is 32"):
        make_plan(tmp_path / "deep.toml")


def test_brackets_and_dots_in_text_do_not_count(tmp_path):
    text = (ROOT / "simulations" / "shortfall.toml").read_text().replace("closed forms", "[{.a" * 99)
    (tmp_path / "a.toml").write_text(f"# {'[' * 99}\n{text}")
    assert "[{.a" in make_plan(tmp_path / "a.toml").study.description


def test_an_oversized_grid_is_refused_before_a_member_is_built():
    class Unbuildable(evabench.QuantileEstimator):
        def __init__(self, k=1):
            pytest.fail("built")

    members = [{"use": Unbuildable, "grid": {"k": {"from": 1, "to": 90_000}}}]
    with pytest.raises(evabench.InputError, match="180,000 cells"):
        make_plan(study(estimator=members, n=[100, 200]))
