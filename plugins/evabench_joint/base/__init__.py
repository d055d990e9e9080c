"""What the estimators share: margins, checks, the bootstrap, and a test of the fit."""
