"""The threshold with the least expected quantile discrepancy."""
