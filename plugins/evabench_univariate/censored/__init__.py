"""Fits to samples in which some values are known only to be at least as large as given."""
