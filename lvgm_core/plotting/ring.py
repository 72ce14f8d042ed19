"""Regions around a circle, for data without positions."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._utils.arrays import Bools, Floats
from .display import size_of
from .style import PLAIN, SMALL

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RADIUS = 100  # so that arrowheads are about as large as on a brain


def draw_ring(axes: Axes, visible: Bools, names: dict[int, str]) -> Floats:
    """Place the visible regions clockwise from the top, and give (1, regions, 2) positions."""
    n_visible = max(int(visible.sum()), 1)
    angles = np.pi / 2 - 2 * np.pi * (visible.cumsum() - 0.5) / n_visible
    places = RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    points = min(size_of(axes))
    size = min(SMALL, 1.8 * points / max(len(names), 1))
    longest = 0.55 * size * max(map(len, names.values()), default=0)
    reach = 1.06 * RADIUS / max(1 - 2 * longest / (1.2 * points), 0.5)
    for region, name in names.items():
        is_right = places[region, 0] >= 0
        axes.text(
            1.05 * places[region, 0],
            1.05 * places[region, 1],
            name,
            rotation=np.degrees(angles[region]) + (0 if is_right else 180),
            rotation_mode="anchor",
            ha="left" if is_right else "right",
            va="center",
            size=size,
            **PLAIN,
        )
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set_axis_off()
    return places[None]


def chords(ends: Floats) -> Floats:
    """(edges, points, 2): curves that bow inwards, so that those between neighbours show."""
    first, last = ends[:, :1], ends[:, 1:]
    length = np.linalg.norm(last - first, axis=2, keepdims=True) / RADIUS
    bend = (first + last) / 2 * np.clip(0.8 - 0.6 * length, 0, None)
    t = np.linspace(0, 1, 25)[:, None]
    return (1 - t) ** 2 * first + 2 * t * (1 - t) * bend + t**2 * last
