"""Turns a study into checked, concrete work: cells of data sets, and the estimators to run on them."""

from evabench.plan.build import make_plan
from evabench.plan.model import Cell, Member, Plan, Series, Target

__all__ = ["Cell", "Member", "Plan", "Series", "Target", "make_plan"]
