"""Ways to see and to choose λ and γ. ``docs/how-to/choose-penalties.md`` describes them."""

from .grid import default_grid
from .maps import TuningMap, tuning_map
from .paths import Paths, coefficient_paths
from .replication import Replication, replicating_edges
from .search import suggest
from .selection import Selection, select_by_stability

__all__ = [
    "Paths",
    "Replication",
    "Selection",
    "TuningMap",
    "coefficient_paths",
    "default_grid",
    "replicating_edges",
    "select_by_stability",
    "suggest",
    "tuning_map",
]
