"""The methods by name, for callers that choose one from a menu or a flag."""

from typing import Any

from .base import GraphEstimator
from .fused import FusedLatentGraph
from .glasso import GraphicalLasso
from .latent_glasso import LatentGraphicalLasso
from .neighborhood import NeighborhoodSelection
from .replicates import ReplicateGraph
from .shared import SharedStateGraph

METHODS: dict[str, type[GraphEstimator[Any]]] = {
    "fused": FusedLatentGraph,
    "neighborhood": NeighborhoodSelection,
    "glasso": GraphicalLasso,
    "latent_glasso": LatentGraphicalLasso,
    "replicates": ReplicateGraph,
    "shared": SharedStateGraph,
}


def build(method: str, /, **settings: Any) -> GraphEstimator[Any]:
    """The named estimator with those of the settings that it has. None keeps a default."""
    estimator = METHODS[method]()
    known = estimator.get_params()
    return estimator.set_params(
        **{name: value for name, value in settings.items() if name in known and value is not None}
    )


def has_parameter(method: str | None, name: str) -> bool:
    """Whether the named method, if there is one, takes this parameter."""
    return method in METHODS and name in METHODS[method]().get_params()
