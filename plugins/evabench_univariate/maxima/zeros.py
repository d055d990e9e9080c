"""Years whose maximum is zero, as on a river that does not flow every year."""

from evabench_univariate.base import checks


def share_interval(zeros: int, blocks: int, confidence: float) -> tuple[float, float]:
    """Jeffreys' interval for the share of zeros."""
    from scipy.special import betaincinv

    miss = (1 - checks.checked_level(confidence, "confidence")) / 2
    least, most = betaincinv(zeros + 0.5, blocks - zeros + 0.5, [miss, 1 - miss])
    return float(least), float(most)
