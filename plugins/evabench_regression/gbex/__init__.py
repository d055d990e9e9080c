"""Gradient boosting of the GPD's parameters."""
