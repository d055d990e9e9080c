"""An honest quantile forest: `growing` and `querying` are the compiled kernels, and `ensemble` drives them."""

from evabench_regression.forest.ensemble import Forest, grow_forest

__all__ = ["Forest", "grow_forest"]
