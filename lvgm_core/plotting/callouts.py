"""Names in the margins, each with a line to its node, so that none hides an edge or another."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import isotonic_regression

from .._utils.arrays import Floats
from .display import size_of
from .style import GREY, PLAIN, SMALL

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def add_callouts(axes: Axes, places: Floats, names: list[str]) -> None:
    """`places` is (views, names, 2). The first view is named on the left, the last on the right."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    further_from_left = (places[0, :, 0] - left) - (right - places[-1, :, 0])
    # Each name goes to the nearer margin, until that has two thirds of them.
    n_left = np.clip((further_from_left < 0).sum(), len(names) // 3, len(names) - len(names) // 3)
    on_left, on_right = np.split(np.argsort(further_from_left, kind="stable"), [n_left])
    width, height = size_of(axes)
    # The margins will take about a fifth of the width.
    points = min(height, 0.8 * width * (top - bottom) / (right - left))
    rows = max(len(on_left), len(on_right), int(points / (1.35 * SMALL)), 1)
    size, gap = min(SMALL - 1, points / rows / 1.15), (top - bottom) / rows
    for chosen, nodes, x, side in (
        (on_left, places[0], left, -1),
        (on_right, places[-1], right, 1),
    ):
        chosen = chosen[np.argsort(nodes[chosen, 1], kind="stable")]
        heights = _spread(nodes[chosen, 1], gap, bottom + gap / 2, top - gap / 2)
        for k, y in zip(chosen, heights, strict=True):
            axes.plot([nodes[k, 0], x], [nodes[k, 1], y], color=GREY, lw=0.35, zorder=2.5)
            axes.annotate(
                names[k],
                (x, y),
                (2 * side, 0),
                textcoords="offset points",
                annotation_clip=False,
                ha="left" if side > 0 else "right",
                va="center",
                size=size,
                **PLAIN,
            )


def _spread(wanted: Floats, gap: float, low: float, high: float) -> Floats:
    """The nearest ascending values that are a gap apart and within the limits."""
    if not len(wanted):
        return wanted
    steps = gap * np.arange(len(wanted))
    return np.clip(isotonic_regression(wanted - steps).x, low, high - steps[-1]) + steps
