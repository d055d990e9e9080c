"""Runs the real command in a fork of a process that has imported its libraries.

Each command still has its own process, streams and exit status. It is spared the imports, which take longer than
most commands in a test.
"""

import importlib
import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

LIBRARIES = (
    "evabench.cli", "evabench.results", "evabench.runner.run", "evabench.own_data.fitting", "jinja2",
    "matplotlib.figure", "matplotlib.backends.backend_svg", "scipy.stats",
)  # fmt: skip


class Forker:
    def __enter__(self):
        self._server = subprocess.Popen(
            [sys.executable, "-P", __file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        return self

    def __exit__(self, *exception):
        self._server.communicate()

    def run(self, arguments, cwd):
        with tempfile.TemporaryDirectory() as folder:
            streams = [str(Path(folder, name)) for name in ("out", "err")]
            print(
                json.dumps([arguments, str(cwd), dict(os.environ), streams]),
                file=self._server.stdin,
                flush=True,
            )
            status = int(self._server.stdout.readline())
            return subprocess.CompletedProcess(arguments, status, *(Path(own).read_text() for own in streams))


def serve():
    """Returns only in a child, with the request that it is to carry out."""
    for name in LIBRARIES:
        importlib.import_module(name)
    importlib.import_module("evabench.evt").fit_gpd([1, 2, 9, 50])
    for line in sys.stdin:
        if not (child := os.fork()):
            return json.loads(line)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    sys.exit()


if __name__ == "__main__":
    sys.argv[1:], cwd, environment, streams = serve()
    # A command that hangs must not hang the tests.
    signal.alarm(240)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for descriptor, path in enumerate(streams, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)
    sys.modules["evabench.cli"].main()
