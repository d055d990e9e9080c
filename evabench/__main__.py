"""`python -m evabench`."""

from evabench.cli import main

main()
