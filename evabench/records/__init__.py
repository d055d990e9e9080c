"""One variable at one site: what the reader's table becomes, and what estimators of return levels get."""
