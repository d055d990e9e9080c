"""Estimators that pool the annual maxima of many sites."""
