"""A generalized additive model of the GPD's parameters."""
