"""Estimators that work from the largest order statistics: Hill's and its relatives."""
