"""What a cluster, a container or another Python does to a run."""

import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import psutil
import pytest

import evabench
from evabench.interfaces.seeds import estimator_seed
from evabench.plan import make_plan
from evabench.plan.syntax import syntax_of
from evabench.registry.packages import bare_code
from evabench.runner import supervisor
from evabench.runner.chunks import Chunker
from evabench.store.manifest import read_manifest
from support import ROOT, assert_same_numbers, run, study, wait_until, write_plugin, write_study

#: Signals its own process once, as a scheduler would from outside.
ONCE = """
if not (mark := pathlib.Path({mark!r})).exists():
    mark.touch()
    os.kill(os.getpid(), {number})
    time.sleep(600)
return y.max()
"""
CACHED = """
import numba, evabench

@numba.njit(cache=True)
def last(y):
    return y[-1]

@evabench.quantile_estimator
def jitted(y, level):
    return last(y)
"""


def test_a_signal_from_outside_is_no_failure_but_one_that_always_comes_is(tmp_path):
    bodies = {
        name: ONCE.format(mark=str(tmp_path / name), number=int(number))
        for name, number in (("terminated", signal.SIGTERM), ("interrupted", signal.SIGINT))
    }
    evabench.load_plugin(write_plugin(tmp_path / "mine.py", **bodies, always="os.kill(os.getpid(), 15)"))
    rows = run(study(estimator=[*bodies, "always"], replications=1)).estimates
    assert list(rows["status"]) == ["ok", "ok", "crashed"]


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_a_signal_to_r_is_no_failure(tmp_path):
    (tmp_path / "a.R").write_text(
        "estimate <- function(y, level, mark, number) {\n"
        "  if (!file.exists(mark)) { file.create(mark); tools::pskill(Sys.getpid(), number); Sys.sleep(600) }\n"
        "  max(y)\n}"
    )
    members = [
        {"use": "r-quantile", "script": str(tmp_path / "a.R"), "label": f"signal {number}"}
        | {"arguments": {"mark": str(tmp_path / str(number)), "number": number}}
        for number in (2, 15)
    ]
    assert list(run(study(estimator=members, replications=1)).estimates["status"]) == ["ok", "ok"]


def test_the_global_generators_of_torch_and_numba_are_seeded(tmp_path):
    torch = pytest.importorskip("torch")
    bodies = {
        "torchy": "import torch\nreturn torch.rand(1).item()",
        "jitty": "import numba\nreturn numba.njit(lambda: np.random.random())()",
    }
    evabench.load_plugin(write_plugin(tmp_path / "mine.py", **bodies))
    rows = run(study(estimator=list(bodies), replications=2)).estimates

    seeds = [estimator_seed(make_plan(study()).cells[0].stream, replication) for replication in range(2)]
    expected = [torch.rand(1, generator=torch.Generator().manual_seed(seed)).item() for seed in seeds]
    assert list(rows["estimate"]) == expected + [np.random.RandomState(seed).random() for seed in seeds]


def test_comments_and_docstrings_are_no_code_but_other_text_is():
    plain = 'def f(x):\n    return x + len("# a") + len(\n        """b"""\n    )\n'
    commented = (
        '"""Title."""\n# it\'s\n\ndef f(x):  # why\n    """Doc.\n\n    More."""\n' + plain.partition("\n")[2]
    )
    assert bare_code(commented) == bare_code(plain)
    assert (
        len(
            {
                bare_code(plain.replace(*pair))
                for pair in (("# a", "# c"), ('"b"', '"c"'), ("x +", "x -"), ("", ""))
            }
        )
        == 4
    )


KEYS = (
    "import sys, evabench; from evabench.plan import make_plan; evabench.load_plugin('mine.py');"
    "print([series.key for series in make_plan('small.toml').series])"
)


def test_keys_follow_the_seeding_and_the_code_but_no_comment(tmp_path):
    shutil.copytree(ROOT / "evabench", tmp_path / "evabench", ignore=shutil.ignore_patterns("*.nb?"))
    write_plugin(tmp_path / "mine.py", mine="return evabench.evt.fit_tail(y).quantile(level)")
    write_study(tmp_path, estimator=["mine", "pot"])

    def keys_after(file, old, new):
        (path := tmp_path / "evabench" / file).write_text(path.read_text().replace(old, new))
        return eval(subprocess.check_output([sys.executable, "-c", KEYS], cwd=tmp_path))

    first = keys_after("evt/tail.py", "", "")
    assert keys_after("evt/tail.py", "import math\n", "import math  # why\n") == first
    assert not set(seeded := keys_after("interfaces/seeds.py", "data {stream}", "other {stream}")) & set(
        first
    )
    assert not set(keys_after("evt/tail.py", "2e-16", "3e-16")) & set(seeded)


def test_a_functions_digest_is_of_its_syntax_and_not_of_its_bytecode(tmp_path):

    (tmp_path / "a.py").write_text(text := "def f(y, k=3):\n    'Doc.'\n    return [v + k for v in y]\n")
    exec(compile(text, str(tmp_path / "a.py"), "exec"), found := {})
    assert " ".join(syntax_of(found["f"].__code__)) == (
        "(FunctionDef name 'f' args (arguments args (arg arg 'y' ) (arg arg 'k' ) ) body (Return value (ListComp elt "
        "(BinOp left (Name id 'v' ) op (Add ) right (Name id 'k' ) ) generators (comprehension target (Name id 'v' ) "
        "iter (Name id 'y' ) is_async 0 ) ) ) )"
    )
    exec(compile(text.replace("+", "-"), str(tmp_path / "a.py"), "exec"), found)
    assert syntax_of(found["f"].__code__) is None


def test_a_released_folder_says_what_a_resume_would_compute(tmp_path, cli):
    folder = shutil.copytree(ROOT / "tests" / "data" / "released" / "probability", tmp_path / "old")
    before = (folder / "evabench.json").read_bytes()
    assert (
        "code changed: recomputing" in cli("run", folder / "study.toml", "--out", folder, "--dry-run").stdout
    )
    assert (folder / "evabench.json").read_bytes() == before


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    # Root may write anywhere, so files stand where numba would make its folders.
    (tmp_path / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "mine.py").write_text("from evabench import evt\nprint(evt.compiled()(lambda: 3)())")
    env = (
        os.environ
        | dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "home"))
        | {"TMPDIR": str(tmp_path)}
    )
    done = subprocess.run([sys.executable, "mine.py"], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert (done.stdout, done.stderr[:10]) == ("3\n", "Compiling.")
    assert list(tmp_path.glob("evabench-cache-*/*/*.nbi"))


def test_many_workers_say_once_that_they_are_compiling(cli, tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "compiled")}
    done = cli("run", write_study(tmp_path, estimator="pot"), "--jobs", 2, env=env)
    assert done.stderr.count("Compiling.") == 1


@pytest.fixture
def empty_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp", "processes": False}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **options) as cluster:
        yield cluster


def test_an_adaptive_cluster_starts_with_one_thread_and_a_cached_kernel(empty_cluster, tmp_path, monkeypatch):
    empty_cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=1000)
    monkeypatch.setattr("evabench.runner.cluster._own_versions", lambda: {"numpy": "1.0"})
    (tmp_path / "mine.py").write_text(CACHED)
    evabench.load_plugin(tmp_path / "mine.py")
    (tmp_path / "mine.py").rename(tmp_path / "renamed.py")
    with pytest.warns(UserWarning, match="numpy 1.0, not"):
        remote = run(study(estimator="jitted"), tmp_path / "out", scheduler=empty_cluster.scheduler_address)
    assert set(remote.estimates["status"]) == {"ok"}
    assert read_manifest(tmp_path / "out").runs[0].workers == [{"numpy": "1.0"}]
    evabench.registry.the_registry.cache_clear()
    evabench.load_plugin(tmp_path / "renamed.py")
    assert_same_numbers(run(study(estimator="jitted")), remote)


def test_workers_that_join_late_get_work(empty_cluster, tmp_path):

    # The fits wait until four processes are at work. The limit only keeps a broken test from hanging.
    body = (
        f"folder = pathlib.Path({str(tmp_path)!r})\n(folder / f'{{os.getpid()}}.pid').touch()\n"
        f"while len(list(folder.glob('*.pid'))) < 4 and time.time() < {time.time() + 240}:\n"
        "    time.sleep(0.02)\nreturn os.getpid()"
    )
    evabench.load_plugin(write_plugin(tmp_path / "mine.py", who=body))
    empty_cluster.scale(1)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(
            run, study(estimator="who", replications=120), scheduler=empty_cluster.scheduler_address
        )
        wait_until(lambda: list(tmp_path.glob("*.pid")))
        empty_cluster.scale(4)
        assert running.result().estimates["estimate"].nunique() == 4


def test_processes_that_ended_while_idle_are_replaced():

    plan = make_plan(study(replications=1))
    chunker, fits = Chunker(plan), []
    setup = chunker.setup()
    pool = supervisor._POOLS.setdefault(setup.run_id, supervisor.WorkerPool())
    with ExitStack() as stack:
        workers = [stack.enter_context(pool.lease(setup)) for _ in range(4)]
    for worker in workers:
        psutil.Process(worker._process.pid).kill()
    wait_until(lambda: all(worker.has_ended() for worker in workers))
    supervisor.run_chunk(
        setup, next(chunker.chunks({plan.series[0].key: np.ones(1, bool)}, lambda: 1)), fits.extend
    )
    pool.close()
    # A block holds only fits that ended well.
    assert [(type(own).__name__, own.replications.tolist()) for own in fits] == [("BlockOfFits", [0])]
