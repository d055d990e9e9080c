"""Which columns depend directly on which in the extremes."""
