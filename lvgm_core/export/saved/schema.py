"""What a saved fit holds. Files outlive the code, so names may be added here but never changed.

A quantity ``x`` in a file is the estimator's attribute ``x_``. A new method takes part with a
line in `LAYOUTS`. If it has a Δ, its `_steps` gives it, and gets it back as `_delta_steps`.
"""

from dataclasses import dataclass, field
from typing import Any

from ...estimators.base import GraphEstimator
from ...estimators.fused import FusedLatentGraph
from ...estimators.glasso import GraphicalLasso
from ...estimators.latent_glasso import LatentGraphicalLasso
from ...estimators.neighborhood import NeighborhoodSelection
from ...estimators.replicates import ReplicateGraph
from ...estimators.shared import SharedStateGraph

FORMAT = "lvgm-fit"
VERSION = 1
MANIFEST = "fit.json"

MAX_BYTES = 2**30  # of the file, and of its members unpacked
MAX_MANIFEST_BYTES = 2**24
MAX_VALUES = 2**27  # in one run's Δ, which is far larger than its segments


@dataclass(frozen=True)
class Array:
    """An array's type and shape. An axis is ``"regions"``, or None for any length."""

    dtype: str
    axes: tuple[str | None, ...]
    per_run: bool = False  # a list with one such array for each run


MATRIX = Array("<f8", ("regions", "regions"))

# A Python type stands for a single value, which goes in the manifest.
Quantity = Array | type[float] | type[int] | type[bool]

COMMON: dict[str, Quantity] = {
    "lam": float,
    "converged": bool,
    "adjacency": Array("|b1", MATRIX.axes),
    "weights": MATRIX,
    "kkt": Array("<f8", ("regions",)),
}


@dataclass(frozen=True)
class Layout:
    """A method's estimator, and what it has beyond `COMMON`."""

    estimator: type[GraphEstimator[Any]]
    own: dict[str, Quantity] = field(default_factory=dict)
    has_delta: bool = False

    @property
    def quantities(self) -> dict[str, Quantity]:
        return COMMON | self.own


LAGGED: dict[str, Quantity] = {
    "theta": MATRIX,
    "alpha": MATRIX,
    "beta": float,
    "jumps_per_run": float,
}

LAYOUTS = {
    "fused": Layout(FusedLatentGraph, LAGGED, has_delta=True),
    # Its change points are those of Δ, so they are not stored twice.
    "shared": Layout(
        SharedStateGraph, LAGGED | {"loadings": Array("<f8", (None, "regions"))}, has_delta=True
    ),
    "neighborhood": Layout(NeighborhoodSelection, {"theta": MATRIX}),
    "glasso": Layout(GraphicalLasso, {"precision": MATRIX}),
    "latent_glasso": Layout(
        LatentGraphicalLasso, {"precision": MATRIX, "low_rank": MATRIX, "mu": float, "rank": int}
    ),
    "replicates": Layout(ReplicateGraph, {"theta": MATRIX}),
}

# The columns of Δ's table of segments.
SEGMENTS = {"run": "<i8", "region": "<i8", "frame": "<i8", "level": "<f8"}

MATRICES = list(
    {
        name: None
        for layout in LAYOUTS.values()
        for name, quantity in layout.quantities.items()
        if isinstance(quantity, Array) and quantity.axes == MATRIX.axes
    }
)


def method_name(fit: object) -> str | None:
    """The name of exactly this kind of estimator in a file, if it has one."""
    return next((name for name, it in LAYOUTS.items() if type(fit) is it.estimator), None)


def too_large(lengths: list[int], n_regions: int) -> bool:
    """Whether a table of frames by regions, or of runs by regions, passes `MAX_VALUES`."""
    return max(len(lengths), *lengths) * n_regions > MAX_VALUES
