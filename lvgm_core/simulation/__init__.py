"""Cohorts with a known truth, and studies of the methods on them."""

from .demo import make_demo
from .designs import DESIGNS, Design, simulate
from .study import Study, run_study

__all__ = ["DESIGNS", "Design", "Study", "make_demo", "run_study", "simulate"]
