"""What a stage shows, as one of the library's plots, for a paper."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np

from lvgm_core import Cohort, Fit, plotting
from lvgm_core.plotting.graph import Graph, Kind

from ..theme import DARK, LIGHT
from .links import SIGNS, Links

# Paper is white, whatever the theme.
_ON_WHITE = dict(zip(astuple(DARK), astuple(LIGHT), strict=True))
_ON_WHITE[DARK.negative] = LIGHT.negative  # In the dark it is the accent as well.


def graph_of(cohort: Cohort, links: Links, heading: str, model: Fit | None) -> Graph:
    """The drawn edges and no others. Those that differ only in sign get a colour bar."""

    def square(values: np.ndarray) -> np.ndarray:
        matrix = np.zeros((cohort.n_regions, cohort.n_regions), values.dtype)
        matrix[links.k, links.j] = values
        return matrix if links.directed else matrix + matrix.T

    noun = "strongest edge" if links.caption else "edge"
    graph = Graph(square(links.weight), cohort.region_names, None, heading, fit=model, noun=noun)
    if tuple(stroke.label for stroke in links.strokes) != SIGNS:
        kinds = tuple(
            Kind(s.label, _ON_WHITE.get(s.colour, s.colour), s.dash != "solid", s.faint)
            for s in links.strokes
        )
        graph = replace(graph, kinds=kinds, kind=square(links.kind))
    return graph.within(cohort)


def plot_of(graph: Graph, view: str, nodes: str, chosen: Sequence[int]) -> Callable[..., Any]:
    """`nodes` is one of `node_choices`. The plot takes `axes`."""
    if view == "matrix":
        return partial(plotting.plot_matrix, graph, highlight=chosen)
    look: dict[str, Any] = {}
    if graph.atlas is not None and graph.atlas.networks is not None:
        look["node_color"] = "network"
    if nodes == "community":
        look["node_color"] = nodes
    elif nodes.startswith("direction") and graph.fit is not None:
        loadings = graph.fit.values["loadings"][int(nodes.removeprefix("direction")) - 1]
        ways = np.where(loadings >= 0, "rises with it", "falls with it")
        look |= {"node_size": loadings, "node_color": ways}
    elif nodes != "plain":
        look["node_size"] = nodes
    return partial(plotting.plot_network, graph, highlight=chosen, **look)
