"""Files in: tables, arrays and images, read as one cohort."""

from .parcellations import SeveralParcellations
from .reader import load_cohort
from .regions import AtlasMismatch
from .table import Orientation

__all__ = ["AtlasMismatch", "Orientation", "SeveralParcellations", "load_cohort"]
