"""Measures of a fitted graph, by networkx. Only strength looks at the weights."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._utils.arrays import Bools, Floats, Ints
from ._utils.docs import fill_doc
from ._utils.validation import check_choice
from .estimators.base import Model
from .estimators.fit import Fit, as_fit

__all__ = ["NODE_MEASURES", "graph_measures", "network_edges", "node_measure", "node_measures"]


@fill_doc
def node_measures(model: Model) -> pd.DataFrame:
    """Measure each region's place in the graph.

    Parameters
    ----------
    %(model)s

    Returns
    -------
    DataFrame
        A row for each region, in order and under its name, with the columns `NODE_MEASURES`.

        - ``degree`` counts the region's edges, and ``strength`` sums their absolute weights.
        - ``betweenness`` is the share of shortest paths between other regions through it.
        - ``clustering`` is the share of pairs of its neighbours that are joined.
        - ``community`` numbers the Louvain communities from 0, largest first; -1 has no edge.
        - ``hub`` is a degree more than one standard deviation above the mean.

    References
    ----------
    %(rubinov2010)s
    %(blondel2008)s

    Examples
    --------
    >>> from lvgm_core import GraphicalLasso
    >>> from lvgm_core.measures import node_measures
    >>> from lvgm_core.simulation import make_toy
    >>> int(node_measures(GraphicalLasso(n_edges=6).fit(make_toy())).degree.sum())
    12
    """
    columns = {name: node_measure(model, name) for name in NODE_MEASURES}
    return pd.DataFrame(columns, pd.Index(as_fit(model).region_names, name="region"))


@fill_doc
def node_measure(model: Model, name: str) -> NDArray[Any]:
    """Compute one column of `node_measures`, without the cost of the others.

    Parameters
    ----------
    %(model)s
    name : {"degree", "strength", "betweenness", "clustering", "community", "hub"}
        The measure.

    Returns
    -------
    ndarray of shape (regions,)
        Its value for each region, in order.

    Examples
    --------
    >>> from lvgm_core import FusedLatentGraph
    >>> from lvgm_core.measures import node_measure
    >>> from lvgm_core.simulation import make_toy
    >>> node_measure(FusedLatentGraph(n_edges=6).fit(make_toy()), "degree").tolist()
    [1, 2, 2, 1, 1, 2, 2, 1]
    """
    check_choice("name", name, NODE_MEASURES)
    return _BY_NAME[name](as_fit(model))


@fill_doc
def graph_measures(model: Model) -> dict[str, float]:
    """Measure the whole graph, without regard to its weights.

    Parameters
    ----------
    %(model)s

    Returns
    -------
    dict of float
        The measures by name.

        - ``"edges"``, ``"communities"`` and ``"hubs"`` are counts.
        - ``"mean degree"`` and ``"clustering"`` are means over all regions.
        - ``"efficiency"`` is the mean over all pairs of 1 / distance.
        - ``"modularity"`` is that of the Louvain communities.
        - ``"edges within networks"`` and ``"edges between networks"`` need the atlas's networks.

    References
    ----------
    %(rubinov2010)s
    %(blondel2008)s

    Examples
    --------
    >>> from lvgm_core import GraphicalLasso
    >>> from lvgm_core.measures import graph_measures
    >>> from lvgm_core.simulation import make_toy
    >>> graph_measures(GraphicalLasso(n_edges=6).fit(make_toy()))["mean degree"]
    1.5
    """
    fit = as_fit(model)
    graph, community = _graph(fit), _community(fit)
    parts = [np.flatnonzero(community == label).tolist() for label in np.unique(community)]
    measures = {
        "edges": fit.n_edges,
        "mean degree": _degree(fit).mean(),
        "clustering": _clustering(fit).mean(),
        "efficiency": nx.global_efficiency(graph),
        "communities": community.max() + 1,
        "modularity": nx.community.modularity(graph, parts) if fit.n_edges else 0,
        "hubs": _hub(fit).sum(),
    }
    if (counts := network_edges(fit)) is not None:
        within = np.trace(counts.to_numpy())
        measures["edges within networks"] = within
        measures["edges between networks"] = fit.n_edges - within
    return {name: float(value) for name, value in measures.items()}


@fill_doc
def network_edges(model: Model) -> pd.DataFrame | None:
    """Count the edges between each two of the atlas's networks.

    Parameters
    ----------
    %(model)s

    Returns
    -------
    DataFrame or None
        A symmetric table, whose diagonal counts the edges within each network. None if the data had
        no atlas, or it has no networks.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from lvgm_core import FusedLatentGraph
    >>> from lvgm_core.measures import network_edges
    >>> from lvgm_core.simulation import make_toy
    >>> toy = make_toy()
    >>> toy = replace(toy, atlas=replace(toy.atlas, networks=["left"] * 4 + ["right"] * 4))
    >>> network_edges(FusedLatentGraph(n_edges=6).fit(toy))
           left  right
    left      3      0
    right     0      3
    """
    fit = as_fit(model)
    if fit.atlas is None or fit.atlas.networks is None:
        return None
    members = pd.get_dummies(pd.Series(fit.atlas.networks), dtype=int)
    counts = members.to_numpy().T @ fit.adjacency @ members.to_numpy()
    np.fill_diagonal(counts, counts.diagonal() // 2)
    return pd.DataFrame(counts, members.columns, members.columns)


def _graph(fit: Fit) -> nx.Graph:
    graph = nx.empty_graph(len(fit.adjacency))
    graph.add_edges_from(np.argwhere(np.triu(fit.adjacency)).tolist())
    return graph


def _degree(fit: Fit) -> Ints:
    return fit.adjacency.sum(axis=1)


def _strength(fit: Fit) -> Floats:
    return np.abs(fit.weights).sum(axis=1)


def _betweenness(fit: Fit) -> Floats:
    return np.fromiter(nx.betweenness_centrality(_graph(fit)).values(), float)


def _clustering(fit: Fit) -> Floats:
    return np.fromiter(nx.clustering(_graph(fit)).values(), float)


def _community(fit: Fit) -> Ints:
    graph = _graph(fit)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    parts = nx.community.louvain_communities(graph, seed=0) if fit.n_edges else []
    labels = np.full(len(fit.adjacency), -1)
    for label, part in enumerate(sorted(parts, key=lambda part: (-len(part), min(part)))):
        labels[list(part)] = label
    return labels


def _hub(fit: Fit) -> Bools:
    degree = _degree(fit)
    return degree > degree.mean() + degree.std()


_BY_NAME: dict[str, Callable[[Fit], NDArray[Any]]] = {
    "degree": _degree,
    "strength": _strength,
    "betweenness": _betweenness,
    "clustering": _clustering,
    "community": _community,
    "hub": _hub,
}
NODE_MEASURES = tuple(_BY_NAME)
