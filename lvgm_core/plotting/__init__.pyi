from .comparison import (
    plot_comparison as plot_comparison,
    plot_group_difference as plot_group_difference,
)
from .delta import plot_delta as plot_delta
from .display import Display as Display, to_bytes as to_bytes
from .matrix import plot_matrix as plot_matrix
from .network import plot_network as plot_network
from .stability import plot_stability as plot_stability
from .stress import plot_stress_test as plot_stress_test
from .tuning import plot_tuning_map as plot_tuning_map
