"""Names in the margins, each with a line to its node, so that none hides an edge or another."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import isotonic_regression

from .._utils.arrays import Floats
from .style import GREY, PLAIN, SMALL

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A line crosses other nodes, so a white dot marks the one that it means.
LEADER: dict[str, Any] = {"color": GREY, "lw": 0.35, "zorder": 3.5, "markevery": [0]}
LEADER |= {"marker": "o", "ms": 1.8, "mfc": "white", "mew": 0.3}


def add_callouts(axes: Axes, places: Floats, names: list[str], room: tuple[float, float]) -> None:
    """`places` is (views, names, 2). The first view is named on the left, the last on the right.

    The margins are within the axes, whose size in points is `room`.
    """
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    further_from_left = (places[0, :, 0] - left) - (right - places[-1, :, 0])
    # Each name goes to the nearer margin, until that has two thirds of them.
    n_left = np.clip((further_from_left < 0).sum(), len(names) // 3, len(names) - len(names) // 3)
    on_left, on_right = np.split(np.argsort(further_from_left, kind="stable"), [n_left])
    rows = max(len(on_left), len(on_right), 1)
    size, (width, height) = SMALL - 1.0, room
    margins = np.array([_width([names[k] for k in side], size) for side in (on_left, on_right)])
    # The names shrink if they would take over half of the width, or lack the height.
    scale = min(max(width - margins.sum(), width / 2) / (right - left), height / (top - bottom))
    points = scale * (top - bottom)
    shrink = min(1, width / 2 / margins.sum(), points / rows / 1.15 / size)
    size, margins = shrink * size, shrink * margins / scale
    gap = (top - bottom) / max(rows, int(points / (1.5 * size)))
    axes.set_xlim(left - margins[0], right + margins[1])
    for chosen, nodes, x, side in (
        (on_left, places[0], left, -1),
        (on_right, places[-1], right, 1),
    ):
        chosen = chosen[np.argsort(nodes[chosen, 1], kind="stable")]
        heights = _spread(nodes[chosen, 1], gap, bottom + gap / 2, top - gap / 2)
        for k, y in zip(chosen, heights, strict=True):
            axes.plot([nodes[k, 0], x], [nodes[k, 1], y], gid="leader", **LEADER)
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


def _width(names: list[str], size: float) -> float:
    """Of a margin that holds the names, in points."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    measure, font = text_to_path.get_text_width_height_descent, FontProperties(size=size)
    return 4 + 1.05 * max((measure(name, font, ismath=False)[0] for name in names), default=0)


def _spread(wanted: Floats, gap: float, low: float, high: float) -> Floats:
    """The nearest ascending values that are a gap apart and within the limits."""
    if not len(wanted):
        return wanted
    steps = gap * np.arange(len(wanted))
    return np.clip(isotonic_regression(wanted - steps).x, low, high - steps[-1]) + steps
