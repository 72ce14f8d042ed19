"""Files in, results out."""

from .reader import load_cohort
from .regions import AtlasMismatch
from .table import Orientation

__all__ = ["AtlasMismatch", "Orientation", "load_cohort"]
