"""The mathematics of extremes that estimators share."""

from evabench.evt.loss import asymmetric_loss

__all__ = ["asymmetric_loss"]
