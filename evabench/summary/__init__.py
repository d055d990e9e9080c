"""From raw rows to figures with their Monte Carlo standard errors. The replication is the unit."""
