"""A results folder: raw rows in Parquet, and a JSON manifest. docs/store.md describes the format."""
