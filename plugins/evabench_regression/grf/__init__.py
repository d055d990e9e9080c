"""The quantile forest."""
