"""The edges that halves of the subjects agree on."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.docs import fill_doc
from .._utils.validation import check_choice, check_result
from ..stability import EdgeStability
from .comparison import VIEWS
from .display import Display, open_axes
from .graph import Graph
from .style import GREEN, INK, PALE, SMALL, set_labels, set_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@fill_doc
def plot_stability(
    stability: EdgeStability,
    cohort: Any = None,
    *,
    threshold: float = 0.8,
    view: str = "network",
    title: str | None = None,
    axes: Axes | Figure | None = None,
    **options: Any,
) -> Display:
    """Draw the stable edges, or how often each edge was selected.

    Parameters
    ----------
    stability : EdgeStability
        From `lvgm_core.stability.stability_selection`.
    cohort : Cohort, optional
        What was resampled. It gives the atlas, without which the network is a ring.
    threshold : float, default=0.8
        The least share of the halves that select a stable edge, from 0 to 1.
    view : {"network", "matrix", "frequency"}, default="network"
        The first two colour the stable edges by their mean weight. The last ranks all edges that
        were ever selected, gives the bound on false edges, and takes no `options`.
    %(title)s
    %(axes)s
    %(view_options)s

    Returns
    -------
    %(display)s

    Examples
    --------
    >>> from lvgm_core import NeighborhoodSelection
    >>> from lvgm_core.plotting import plot_stability
    >>> from lvgm_core.simulation import make_toy
    >>> from lvgm_core.stability import stability_selection
    >>> found = stability_selection(make_toy(), NeighborhoodSelection(0.2), n_subsamples=4)
    >>> plot_stability(found, view="frequency").close()
    """
    check_result(stability, EdgeStability, "stability_selection")
    check_choice("view", view, [*VIEWS, "frequency"])
    graph = Graph(
        np.where(stability.stable(threshold), stability.weights, 0.0),
        list(stability.region_names),
        atlas=None,
        heading=f"In at least {100 * threshold:.4g}% of {stability.n_subsamples} halves",
        unit="mean weight",
    ).within(cohort)
    if view in VIEWS:
        return VIEWS[view](graph, title=title, axes=axes, **options)
    if options:
        raise ValueError(f"{min(options)} does not apply to view='frequency'.")

    axes = open_axes(axes, 4.6, 2.8)
    n_stable = int(stability.stable(threshold).sum()) // 2
    shares = 100 * np.sort(stability.frequency[np.triu(stability.stable(0))])[::-1]
    bounds = np.arange(len(shares) + 1)
    axes.stairs(shares, bounds, fill=True, color=PALE)
    axes.stairs(shares[:n_stable], bounds[: n_stable + 1], fill=True, color=GREEN)
    axes.axhline(100 * threshold, color=INK, lw=0.6, ls="--")
    if round(threshold, 9) > 0.5:
        bound = f"Bound on false edges: {stability.false_edge_bound(threshold):,.2f}"
        below = axes.get_yaxis_transform()
        axes.text(1, 100 * threshold - 2, bound, transform=below, ha="right", va="top", size=SMALL)
    axes.set(xlim=(0, max(len(shares), 1)), ylim=(0, 102))
    axes.locator_params("x", integer=True)
    set_labels(axes, "Edges, the most frequent first", "Halves that select it (%)")
    set_title(axes, graph.select().title if title is None else title)
    return Display((axes,))
