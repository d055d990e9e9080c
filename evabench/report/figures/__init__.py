"""Plots. Each is a list of panels, which a page shows one by one and `evabench.plots` joins in a figure."""
