"""Shards, and a real Dask scheduler on the loopback interface."""

import json
import socket
import subprocess
import sys

import psutil
import pytest

import evabench
from support import COMMAND, ROOT, assert_same_numbers, run, study, wait_until, write_plugin, write_study


def test_shards_merge_into_the_whole_study(tmp_path, cli):
    write_study(tmp_path, replications=7)
    for shard in (1, 2):
        cli("run", "small.toml", "--shard", f"{shard}/2", "--out", f"part{shard}", "--jobs", 1)
    assert evabench.load(tmp_path / "part1").partial
    assert "partial" not in cli("report", "part1", "part2", "part1", "--out", "whole").stdout
    assert_same_numbers(evabench.load(tmp_path / "part1", tmp_path / "part2"), run(study(replications=7)))


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"seed": 2}, "seed"), ({"estimator": [{"use": "pot", "label": "empirical"}]}, "code of 'empirical'")],
)
def test_folders_of_different_studies_conflict(tmp_path, change, cause):
    run(study(), tmp_path / "a", shard="1/2")
    run(study(**change), tmp_path / "b", shard="2/2")
    with pytest.raises(evabench.InputError, match=f"conflict.*{cause}"):
        evabench.load(tmp_path / "a", tmp_path / "b")


def test_two_results_for_one_row_conflict(tmp_path):
    evabench.load_plugin(write_plugin(tmp_path / "mine.py", unsteady="return os.getpid()"))
    for name in "ab":
        run(study(estimator=["unsteady"]), tmp_path / name)
    with pytest.raises(evabench.InputError, match="6 rows have two different results"):
        evabench.load(tmp_path / "a", tmp_path / "b")


@pytest.mark.parametrize("shard", ["3/2", "1/0", "half"])
def test_an_impossible_shard_is_refused(shard):
    with pytest.raises(evabench.InputError, match="should be I/N"):
        run(study(), shard=shard)


@pytest.fixture
def cluster(tmp_path_factory):
    """The scheduler's address and two workers, in a folder of their own."""
    pytest.importorskip("distributed")
    home, processes = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *common]
        processes.append(psutil.Popen(command, cwd=home, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        wait_until(lambda: any(path.read_text().endswith("}") for path in home.glob("scheduler.json")))
        address = json.loads((home / "scheduler.json").read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        yield address, processes
    finally:
        for process in processes:
            if process.poll() is None:
                process.kill()
            process.wait()


#: After the sixth fit, it stalls for as long as the file `hold` exists. So the run cannot end before a test acts.
STALLING = """
import helper
folder = pathlib.Path({folder!r})
with open(folder / "fits.log", "ab", buffering=0) as log:
    log.write(b".")
    number = log.tell()
while (folder / "hold").exists() and number > 6:
    time.sleep(0.02)
time.sleep(0.3 * (folder / "hold").exists())
return helper.answer(y)
"""


def start_on(address, folder):
    (folder / "hold").touch()
    bodies = {
        "slow": STALLING.format(folder=str(folder)),
        "fatal": "return y.max() if y[0] < 1.5 else os._exit(1)",
    }
    (folder / "helper.py").write_text("def answer(y):\n    return y.mean()\n")
    evabench.load_plugin(write_plugin(folder / "mine.py", **bodies))
    keys = {"estimator": ["slow", "fatal", "empirical"], "replications": 50}
    write_study(folder, **keys)
    command = [*COMMAND, "run", "small.toml", "--plugin", "mine.py", "--out", "out", "--scheduler", address]
    process = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    wait_until(lambda: (folder / "out").exists())
    # The workers cannot have read the plugin from a disk.
    (folder / "mine.py").unlink()
    (folder / "helper.py").unlink()
    return process, study(**keys)


def test_dask_gives_the_same_numbers_though_a_worker_is_killed(cluster, tmp_path):
    address, (_, *workers) = cluster
    process, keys = start_on(address, tmp_path)
    wait_until(lambda: list(tmp_path.glob("out/rows/*.parquet")) and (tmp_path / "fits.log").exists())
    wait_until(lambda: (tmp_path / "fits.log").stat().st_size > 6)
    # The scheduler decides which of them is at work.
    workers.sort(key=lambda worker: not worker.children())
    assert evabench.load(tmp_path / "out").partial
    workers[0].kill()
    (tmp_path / "hold").unlink()
    message = process.communicate(timeout=200)[1]
    assert process.returncode == 0, message
    assert not workers[1].children()
    stored = evabench.load(tmp_path / "out")
    assert set(stored.estimates["status"]) == {"ok", "crashed"}
    assert_same_numbers(stored, run(keys, jobs=2))


def test_a_strangers_task_runs_on_dask(cluster):
    evabench.load_plugin(ROOT / "tests" / "tasks" / "endpoint.py")
    keys = study(task="endpoint", target={}, scenario=["box"], estimator=["maximum"])
    assert_same_numbers(run(keys, scheduler=cluster[0]), run(keys))


def test_a_lost_scheduler_ends_the_run_with_its_rows_saved(cluster, tmp_path):
    address, (scheduler, *_) = cluster
    process, _ = start_on(address, tmp_path)
    wait_until(lambda: list(tmp_path.glob("out/rows/*.parquet")))
    scheduler.kill()
    scheduler.wait()
    (tmp_path / "hold").unlink()
    message = process.communicate(timeout=120)[1]
    assert process.returncode == 2, message
    assert "same command" in message
    assert len(evabench.load(tmp_path / "out").estimates)


def test_an_absent_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("evabench.runner.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(evabench.InputError, match="Cannot reach a Dask scheduler"):
            run(study(), scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
