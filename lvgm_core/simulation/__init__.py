"""Cohorts with a known truth, and studies of the methods on them."""

from .demo import make_demo
from .designs import DESIGNS, Design, simulate
from .study import Study, run_study
from .toy import make_toy

__all__ = ["DESIGNS", "Design", "Study", "make_demo", "make_toy", "run_study", "simulate"]
