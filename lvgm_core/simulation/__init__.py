"""Cohorts with a known truth, and studies of the methods on them."""

from .demo import make_demo
from .designs import DESIGNS, Design, simulate

__all__ = ["DESIGNS", "Design", "make_demo", "simulate"]
