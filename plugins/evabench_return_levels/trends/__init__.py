"""Return levels that change with the year, or with covariates."""
