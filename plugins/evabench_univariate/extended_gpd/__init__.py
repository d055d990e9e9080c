"""The extended GPD."""
