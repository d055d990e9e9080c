"""What the estimators share: checks, thresholds, and the answers and intervals of a fitted tail."""
