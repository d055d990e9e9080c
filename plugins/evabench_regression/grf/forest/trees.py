"""How the trees of a forest are stored."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats, Integers


class Trees(NamedTuple):
    """All trees end to end. `child` counts from its own tree's `first_node`, or in a leaf from its `first_member`."""

    #: The feature that a node splits on; in a leaf, minus the number of members.
    feature: NDArray[np.int32]
    #: Values above this go right.
    cut: Floats
    #: The left child, which the right one follows; in a leaf, where its members start.
    child: NDArray[np.uint32]
    #: The rows that fill the leaves, by the rank of their response.
    members: NDArray[np.uint32]
    first_node: Integers
    first_member: Integers
