"""Runs a plan.

joblib spreads chunks of replications over threads, here or on Dask workers. Each thread hands its chunk to
a child process that it supervises, so a fit that hangs or kills its process costs one row and no more.

    run -> chunks -> (joblib) -> supervisor -> (pipe) -> worker -> evaluate
     ^-- recorder <------------------'
"""
