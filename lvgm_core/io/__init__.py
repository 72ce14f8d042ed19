"""Files in, results out."""

from .parcellations import SeveralParcellations
from .reader import load_cohort
from .regions import AtlasMismatch
from .table import Orientation

__all__ = ["AtlasMismatch", "Orientation", "SeveralParcellations", "load_cohort"]
