"""Extremal random forests."""
