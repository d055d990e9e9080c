"""Extreme quantile regression neural networks."""
