"""An honest quantile forest: `growing` and `querying` are the compiled kernels, and `ensemble` drives them.

This package loads numba. Import it at first use.
"""

from evabench_regression.grf.forest.ensemble import Forest, grow_forest

__all__ = ["Forest", "grow_forest"]
