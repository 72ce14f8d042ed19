"""A graph as a matrix, which needs no coordinates."""

from collections.abc import Callable, Sequence

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, HoverTool

from lvgm_core import Cohort

from ..theme import Palette
from .canvas import key
from .links import Links, Stroke
from .region_axes import RegionAxes

_SHAPES = {
    "square": '<rect x="7" y="2" width="8" height="8" fill="{}"/>',
    "diamond": '<path d="M11 0l4 6l-4 6l-4-6z" fill="{}"/>',
    "circle": '<circle cx="11" cy="6" r="3" fill="{}"/>',
}


class MatrixPlot:
    """`on_click` gets the region whose row was clicked."""

    def __init__(self, colours: Palette, on_click: Callable[[int], None]) -> None:
        self._on_click = on_click
        self.n_regions = 1
        self._strokes: list[Stroke] = []
        self._axes = RegionAxes(colours, 32, name="matrix")
        self.figure = plot = self._axes.figure
        self.cross = ColumnDataSource({"at": []})
        self.cells = ColumnDataSource(
            {name: [] for name in ("x", "y", "size", "colour", "marker", "text")}, name="cells"
        )
        plot.hspan(y="at", source=self.cross, color=colours.halo, line_width=5, alpha=0.6)
        plot.vspan(x="at", source=self.cross, color=colours.halo, line_width=5, alpha=0.6)
        cells = plot.scatter(source=self.cells, size="size", color="colour", marker="marker")
        plot.add_tools(HoverTool(renderers=[cells], tooltips="@text", limit=3, visible=False))
        plot.on_event(Tap, self._tapped)

    def set_regions(self, cohort: Cohort) -> None:
        self.n_regions = cohort.n_regions
        self._axes.set_regions(cohort)

    def set_links(self, links: Links) -> None:
        self._strokes = links.strokes
        copies = 1 if links.directed else 2
        strokes = [links.strokes[kind] for kind in links.kind] * copies
        largest = np.clip(300 / self.n_regions, 7, 24)
        self.figure.xaxis.axis_label = "A frame earlier" if links.directed else ""
        self.cells.data = {
            "x": self._axes.place[np.concatenate([links.j, links.k][:copies])],
            "y": self._axes.place[np.concatenate([links.k, links.j][:copies])],
            "size": np.tile(largest * (0.45 + 0.55 * links.strength), copies),
            "colour": [stroke.colour for stroke in strokes],
            "marker": [_marker(stroke) for stroke in strokes],
            "text": links.text * copies,
        }

    def select(self, regions: Sequence[int]) -> None:
        self.cross.data = {"at": self._axes.place[list(regions)].tolist()}

    def keys(self) -> list[str]:
        """The legend's entries."""
        return [key(s.label, _SHAPES[_marker(s)].format(s.colour)) for s in self._strokes]

    def _tapped(self, event: Tap) -> None:
        if event.y is not None and 1 <= round(event.y) <= self.n_regions:
            self._on_click(int(self._axes.order[round(event.y) - 1]))


def _marker(stroke: Stroke) -> str:
    return "circle" if stroke.faint else "square" if stroke.dash == "solid" else "diamond"
