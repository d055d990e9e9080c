"""Bayesian peaks over threshold."""
