"""Small networks for the GPD's parameters, trained many at a time.

Only `fitted`, `jobs` and `runtime` load without torch. Import the other modules at first use.
"""
