"""One GPD above a given threshold, fitted in several ways."""
