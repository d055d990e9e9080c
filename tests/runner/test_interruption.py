"""Real processes, stopped in the ways that long runs are."""

import os
import signal
import subprocess
import sys
import warnings

import psutil
import pytest

import evabench
from support import COMMAND, assert_same_numbers, run, study, wait_until, write_plugin, write_study

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")

REPLICATIONS = 40
#: Logs each fit, and stalls after the tenth for as long as the file `hold` exists. A fit's number is its own place in
#: the log, since the other worker may write at any moment.
STALLING = """
with open("fits.log", "ab", buffering=0) as log:
    log.write(b".")
    number = log.tell()
while os.path.exists("hold") and number > 10:
    time.sleep(0.02)
time.sleep(0.3 * os.path.exists("hold"))
return float(y.max())
"""
ARGUMENTS = ["run", "small.toml", "--plugin", "mine.py", "--out", "out", "--jobs", "2"]


@pytest.fixture
def stalled(tmp_path):
    """A run that has saved ten fits, and whose two workers are each in the middle of another."""
    write_plugin(tmp_path / "mine.py", slow=STALLING)
    write_study(tmp_path, estimator=["slow"], replications=REPLICATIONS)
    (tmp_path / "hold").touch()
    # A shell's background job ignores Ctrl-C, and the run would inherit that from pytest.
    process = psutil.Popen(
        [*COMMAND, *ARGUMENTS],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_until(lambda: stored_fits(tmp_path) >= 9 and (tmp_path / "fits.log").stat().st_size == 12)
        yield process
    finally:
        if process.poll() is None:
            process.kill()
        process.communicate()


def stored_fits(folder):
    return len(evabench.load(folder / "out").estimates) if list(folder.glob("out/rows/*.parquet")) else 0


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_resumes(folder, cli):
    kept = stored_fits(folder)
    assert 9 <= kept < REPLICATIONS
    (folder / "hold").unlink(missing_ok=True)
    (folder / "fits.log").unlink()
    assert f"Reusing {kept} stored fits" in cli(*ARGUMENTS).stderr
    assert (folder / "fits.log").stat().st_size == REPLICATIONS - kept
    evabench.load_plugin(write_plugin(folder / "plain.py", slow="return float(y.max())"))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        resumed = evabench.load(folder / "out")
    assert not resumed.partial
    assert_same_numbers(resumed, run(study(estimator=["slow"], replications=REPLICATIONS)))


@pytest.mark.parametrize(("sent", "status"), [("SIGINT", 130), ("SIGTERM", 130), ("SIGKILL", -9)])
def test_a_stopped_run_leaves_no_worker_and_goes_on_to_the_same_numbers(stalled, tmp_path, cli, sent, status):
    workers = stalled.children(recursive=True)
    assert len(workers) == 2
    os.kill(stalled.pid, getattr(signal, sent))
    assert "Traceback" not in stalled.communicate(timeout=60)[1]
    assert stalled.returncode == status
    wait_until(lambda: all(map(is_gone, workers)))
    assert_resumes(tmp_path, cli)


def test_a_run_that_cannot_write_stops_with_the_cause_and_goes_on_later(stalled, tmp_path, cli):
    # To the run, a limit on the size of files is a full disk: a write stops part of the way.
    stalled.rlimit(psutil.RLIMIT_FSIZE, (1000, 1000))
    (tmp_path / "hold").unlink()
    message = stalled.communicate(timeout=60)[1]
    assert stalled.returncode == 2
    assert "Cannot write" in message
    assert "Traceback" not in message
    assert_resumes(tmp_path, cli)


def test_a_folder_in_use_refuses_a_second_run_but_can_be_reported_as_partial(stalled, tmp_path, cli):
    assert "in use by another run" in cli(*ARGUMENTS, expect=2).stderr
    assert "results are partial" in cli("report", "out", "--out", "so-far").stdout
    for name in ("report.md", "report.tex", "report.html"):
        assert "results are partial" in (tmp_path / "so-far" / name).read_text()
    assert evabench.load(tmp_path / "out").summary()["partial"].all()
