"""Checks of levels, sample sizes and estimates that the estimators share."""

from evabench import Rule, evt

FEWEST_EXCEEDANCES = 3
#: The intervals of a sample's shortfall and expectile are normal approximations, which need this many values beyond.
FEWEST_AVERAGED = 10
_FRACTION = Rule.fraction()


def checked_level(level: float, name: str = "level") -> float:
    if fault := _FRACTION.fault(name, level):
        raise ValueError(fault)
    return float(level)


def most_exceedances(n: int, threshold_level: float, threshold: float | None) -> int:
    """How many of n values can be above the threshold. Ties, or an absolute threshold, may leave fewer."""
    return n if threshold is not None else max(n - 1 - int((n - 1) * threshold_level), 0)


def require_exceedances(
    n: int, threshold_level: float, threshold: float | None, of: str = "a sample"
) -> None:
    if (count := most_exceedances(n, threshold_level, threshold)) < FEWEST_EXCEEDANCES:
        raise ValueError(
            f"Too few exceedances: {of} of {n} has at most {count} above its threshold, and the fit "
            f"needs {FEWEST_EXCEEDANCES}. Lower the threshold or raise n."
        )


def vetted(estimate: float, level: float, sample: evt.OrderStatistics, threshold: float) -> float:
    """The estimate of a quantile, with a warning if it is below the threshold or far beyond the sample."""
    evt.warn_of(evt.estimate_doubt(estimate, level, sample.n, threshold, sample.nth_largest(1)))
    return estimate
