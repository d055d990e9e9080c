"""`auto-return-level`. docs/auto-return-level.md states the model on one page."""
