"""What the regressors share: covariates, the threshold, the GPD tail above it, and intervals."""
