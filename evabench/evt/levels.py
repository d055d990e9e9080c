"""Return periods as probability levels."""

import math


def return_period_level(return_period: float, per_year: float, recurrence: str = "average") -> float:
    """The level of the quantile that is exceeded once in a return period.

    Parameters
    ----------
    return_period : float
        In years.
    per_year : float
        The number of observations in a year.
    recurrence : {"average", "annual"}, default "average"
        Whether the level is passed once in the period on average, or by a year's maximum with the probability
        1 / period. At a rate of r exceedances a year, a year is taken to have none with the probability exp(-r).

    Returns
    -------
    float
        For "average", 1 - 1 / (return_period × per_year).

    Raises
    ------
    ValueError
        If either is not positive, or their product is not between 1 and 1e16.

    Examples
    --------
    >>> evabench.evt.return_period_level(100, per_year=10)
    0.999
    """
    if recurrence == "annual" and return_period < math.inf:
        return_period = -1 / math.log1p(-1 / return_period) if return_period > 1 else 0
    observations = return_period * per_year
    if not (return_period > 0 and observations > 1 and 1 - 1 / observations < 1):
        raise ValueError(
            f"A return period of {return_period:g} years with {per_year:g} observations a year gives no "
            "level: both must be positive, and their product between 1 and 1e16."
        )
    return 1 - 1 / observations
