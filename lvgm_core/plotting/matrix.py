"""A network as a square matrix, which needs no positions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._utils.arrays import Ints
from .._utils.docs import fill_doc
from ..data.atlas import with_anatomy
from ..estimators.base import Model
from .display import Display, open_axes, size_of
from .graph import Graph, Regions, positions
from .style import HALO, PALE, PLAIN, SMALL, set_labels, set_title, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_NAMES = 50  # past this, the axes name the networks or a sample of the regions
MOST_SHAPES = 10_000  # past this, a drawing holds the cells as an image


@fill_doc
def plot_matrix(
    model: Model | Graph,
    cohort: Any = None,
    *,
    strongest: int | None = None,
    hemisphere: str | None = None,
    edges: Any = None,
    hide_isolated: bool = False,
    highlight: Regions | None = None,
    weights: Any = None,
    unit: str | None = None,
    vmax: float | None = None,
    title: str | None = None,
    axes: Axes | Figure | None = None,
) -> Display:
    """Draw a network's weights as a square matrix.

    Up to 50 regions are each named. More are grouped by the atlas's networks, or, without any,
    stay in order with some of them named.

    Parameters
    ----------
    %(model)s
    %(drawn_cohort)s
    %(edge_filters)s
    hide_isolated : bool, default=False
        Leave out the rows and columns with no drawn edge.
    highlight : region or list of regions, optional
        Shade their rows and columns. Each is a name, or a position from 0.
    %(edge_colours)s
    %(title)s
    %(axes)s

    Returns
    -------
    %(display)s

    Examples
    --------
    >>> from lvgm_core import GraphicalLasso
    >>> from lvgm_core.plotting import plot_matrix
    >>> from lvgm_core.simulation import make_toy
    >>> plot_matrix(GraphicalLasso(n_edges=5).fit(make_toy()), highlight=0).close()
    """
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    shown = Graph.of(model, cohort).select(weights, unit, edges, strongest, hemisphere, vmax)
    graph = shown.graph
    chosen = positions("highlight", highlight, graph.names)
    order = np.flatnonzero(shown.visible(hide_isolated, chosen))
    axes = open_axes(axes, 5.8, 5.3)
    set_labels(axes, *(("From", "To") if shown.is_directed else ()))
    if len(order) > MOST_NAMES and graph.atlas is not None and graph.atlas.networks is not None:
        order = _name_networks(axes, order, graph.atlas.networks)
    else:
        # An odd step, since atlases often alternate between the hemispheres.
        step = 1 if len(order) <= MOST_NAMES else (len(order) // 32 + 1) | 1
        ticks = np.arange(0, len(order), step)
        names = with_anatomy(graph.names, graph.atlas)
        _set_ticks(axes, ticks, [names[k] for k in order[ticks]])

    place = np.full(len(graph.names), -1)
    place[order] = range(len(order))
    cells, colours = place[shown.pairs[:, ::-1]], shown.colours()
    if not shown.is_directed:
        cells, colours = np.stack([cells, cells[:, ::-1]], 1).reshape(-1, 2), colours.repeat(2, 0)
    squares: Any = cells[:, None] + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
    # Among hundreds of regions, a lone cell needs a rim to be seen.
    rim = 0.5 if len(order) > 100 and len(cells) < 0.05 * len(order) ** 2 else 0
    look: dict[str, Any] = {"color": colours, "linewidths": rim, "antialiased": rim > 0}
    drawn = PolyCollection(squares, gid="cells", rasterized=len(cells) > MOST_SHAPES, **look)
    axes.add_collection(drawn, autolim=False)
    for row in place[chosen][place[chosen] >= 0]:
        for span in (axes.axhspan, axes.axvspan):
            span(row - 0.5, row + 0.5, color=HALO, alpha=0.45, lw=2 * rim, zorder=0)
    first, last = -0.5, max(len(order), 1) - 0.5
    axes.plot([first, last], [first, last], color=PALE, lw=0.4, zorder=0)
    axes.set(xlim=(first, last), ylim=(last, first), aspect="equal")
    axes.spines[:].set_visible(True)

    shown.add_colour_bar(axes)
    keys = [Patch(color=kind.colour, label=label) for label, kind in shown.tallies().items()]
    set_title(axes, shown.title if title is None else title, keys)
    return Display((axes,))


def _name_networks(axes: Axes, regions: Ints, networks: list[str]) -> Ints:
    """Rule off and name the networks, and give the regions in that order."""
    codes, names = pd.factorize(np.array(networks, dtype=object)[regions])
    sizes = np.bincount(codes)
    ends = sizes.cumsum() - 0.5
    for end in ends[:-1]:
        for rule in (axes.axhline, axes.axvline):
            rule(end, color=PALE, lw=0.4, zorder=0)
    _set_ticks(axes, ends - sizes / 2, list(names))
    return regions[np.argsort(codes, kind="stable")]


def _set_ticks(axes: Axes, ticks: np.ndarray, names: list[str]) -> None:
    labels = [short(name, 30) for name in names]
    look = {"size": min(SMALL, 0.85 * min(size_of(axes)) / max(len(names), 1)), **PLAIN}
    axes.set_xticks(ticks, labels, rotation=90, **look)
    axes.set_yticks(ticks, labels, **look)
