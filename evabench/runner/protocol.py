"""What passes between a run and its worker processes."""

import signal
import struct
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evabench.registry.files import Source

#: One target's outcome: estimate, lower, upper (floats, or arrays over test points), status, message.
Outcome = tuple[Any, Any, Any, str, str]
#: The truths of the data set, where they vary, and the fitted parameters.
Findings = tuple[list[Any] | None, list[tuple[str, float]] | None]
NO_FINDINGS: Findings = (None, None)
#: One fit's result: series key, replication, seconds, an outcome for each target, and the findings. These are
#: plain tuples because a study makes millions.
Fit = tuple[str, int, float, list[Outcome], Findings]


class BlockOfFits(NamedTuple):
    """Fits of one series that ended well. The last axis of each array runs over them."""

    key: str
    replications: NDArray[np.int64]
    #: Of each fit.
    seconds: float
    #: For each target, the estimates and the lower and the upper ends.
    answers: NDArray[np.float64]
    parameters: dict[str, NDArray[np.float64]]
    #: For each target, the message of all its rows.
    messages: tuple[str, ...]

    def only(self, kept: NDArray[np.bool_]) -> "BlockOfFits":
        parameters = {name: values[kept] for name, values in self.parameters.items()}
        return self._replace(
            replications=self.replications[kept], answers=self.answers[..., kept], parameters=parameters
        )


Fits = list[Fit | BlockOfFits]
#: What a worker sends: finished fits, their positions in the chunk, and the seconds that it worked on them.
Reply = tuple[Fits, NDArray[np.int64], float]

#: What a chunk took: its cell's stream, the count of its fits, and their seconds.
Timing = tuple[str, int, float]

#: Shared memory in which a worker posts the fit under way: its position in the chunk, its phase, and when
#: the phase began. The supervisor reads it to enforce the timeout, and to find the culprit after a crash.
SLOT = struct.Struct("qqd")
IDLE, DRAWING, PREPARING, FITTING, FITTING_MANY = range(5)
#: The statuses of a process that a scheduler, a terminal or a user has asked to stop. On Windows, that of Ctrl-C.
STOPPED = {code for number in (1, signal.SIGINT, signal.SIGTERM) for code in (-number, 128 + number)} | {
    0xC000013A
}


@dataclass(frozen=True)
class Setup:
    """What a worker needs to know once."""

    run_id: str
    #: The pickled task.
    task: bytes
    sources: dict[str, Source]
    #: Pickled estimators and scenarios that no entry point provides; plugins may ask for them by name.
    registered: list[bytes]
    #: The installed code that the rows' keys describe.
    package_digests: dict[str, str]
    timeout: float | None


@dataclass(frozen=True)
class Chunk:
    """Some fits in one cell. Plugins travel pickled, so that only the worker process opens them."""

    stream: str
    #: The cell's `Source`.
    cell: bytes
    targets: int
    #: Each estimator's class and parameters, by series key.
    estimators: dict[str, bytes]
    #: The columns of `wanted` whose estimators have `fit_block`.
    with_block: list[int]
    replications: NDArray[np.int64]
    #: A row for each replication and a column for each estimator. A fit's position counts row by row.
    wanted: NDArray[np.bool_]
    #: After a crash or a timeout, a block holds one sample, so that the fit at fault is known.
    one_by_one: bool = False


def failed(status: str, message: str, targets: int = 1) -> list[Outcome]:
    """The outcomes of a fit that gave nothing."""
    nan = float("nan")
    return [(nan, nan, nan, status, message)] * targets
