"""Files in: tables, arrays and images, read as one cohort."""

from .assemble.matching import AtlasMismatch
from .inventory import Inventory, take_inventory
from .questions import SeveralParcellations, SeveralVariants
from .reader import load_cohort
from .storing import store_cohort
from .table import Orientation

__all__ = [
    "AtlasMismatch",
    "Inventory",
    "Orientation",
    "SeveralParcellations",
    "SeveralVariants",
    "load_cohort",
    "store_cohort",
    "take_inventory",
]
