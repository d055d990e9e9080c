"""Peaks over threshold, fine-tuned to a loss."""
