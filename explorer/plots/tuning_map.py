"""A measure over λ and γ, as a grid of numbered cells."""

from collections.abc import Callable

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, CustomJS, Range1d
from bokeh.palettes import Cividis256
from bokeh.transform import dodge
from scipy.ndimage import distance_transform_edt
from scipy.stats import rankdata

from lvgm_core._utils.arrays import Floats
from lvgm_core.plotting.tuning import grid_labels, nearest_cell

from ..theme import Palette
from .canvas import FONT, blank_figure, key, put_few

Point = tuple[float, float]  # λ and γ

_SHRINK = """
const value = cb_obj.inner_width < 400 ? "8px" : "11px";
glyph.setv({text_font_size: {value}}, {sync: false});
axis.setv({major_label_orientation: cb_obj.inner_width < 400 ? 1 : 0}, {sync: false});
"""
_OUTLINE = '<rect x="4" y="1" width="14" height="10" fill="none" stroke="{}" stroke-width="2"/>'
_STAR = '<path d="M11 0l3.7 11.5l-9.7 -7.1h12l-9.7 7.1z" fill="{}"/>'


class MapPlot:
    """Cells stand at whole coordinates. `on_click` gets the λ and γ of a cell."""

    def __init__(self, colours: Palette, on_click: Callable[[float, float], None]) -> None:
        self._colours, self._on_click = colours, on_click
        self._lams = self._gammas = np.empty(0)
        self.figure = plot = blank_figure(
            colours,
            x_range=Range1d(),
            y_range=Range1d(),
            x_axis_label="λ (fewer edges →)",
            y_axis_label="γ (fewer jumps →)",
            name="map",
        )
        names = "x", "y", "fill", "opacity", "ink", "text"
        self.cells = ColumnDataSource({name: [] for name in names}, name="map cells")
        self.current = ColumnDataSource({"x": [], "y": []}, name="map point")
        self.suggested = ColumnDataSource({"x": [], "y": []}, name="map suggestion")
        self.keys: list[str] = []  # the legend's entries
        plot.rect(
            source=self.cells,
            width=1,
            height=1,
            color="fill",
            fill_alpha="opacity",
            line_color=colours.background,
        )
        numbers = plot.text(
            source=self.cells,
            color="ink",
            text_font={"value": FONT},
            text_font_size="11px",
            text_align="center",
            text_baseline="middle",
        )
        shrink = CustomJS(args={"glyph": numbers.glyph, "axis": plot.xaxis[0]}, code=_SHRINK)
        plot.js_on_change("inner_width", shrink)
        outline = {"source": self.current, "width": 1, "height": 1, "fill_color": None}
        plot.rect(line_color="white", line_width=6, **outline)
        plot.rect(line_color=colours.positive, line_width=3, **outline)
        star = {"marker": "star", "size": 19, "fill_color": colours.positive, "line_color": "white"}
        plot.scatter("x", dodge("y", 0.3), source=self.suggested, **star)
        plot.on_event(Tap, self._tapped)
        self.clear()

    def set_values(
        self, lams: Floats, gammas: Floats, values: Floats, form: str, low_is_good: bool
    ) -> None:
        """`values` is (gammas, lams), NaN where it is not known. `form` formats a value."""
        self._lams, self._gammas = np.asarray(lams), np.asarray(gammas)
        self.figure.xaxis.visible, self.figure.yaxis.visible = True, len(gammas) > 1
        for axis, span, grid in (
            (self.figure.xaxis, self.figure.x_range, lams),
            (self.figure.yaxis, self.figure.y_range, gammas),
        ):
            span.update(start=-0.5, end=len(grid) - 0.5)
            axis.ticker = list(range(len(grid)))
            axis.major_label_overrides = dict(enumerate(grid_labels(grid)))
        y, x = np.indices(values.shape).reshape(2, -1)
        known = np.isfinite(values.ravel())
        # Measures span orders of magnitude, so the shade goes by rank and the cell has the number.
        rank = np.zeros(values.size)
        rank[known] = rankdata((-1 if low_is_good else 1) * values.ravel()[known], "dense") - 1
        shade = (255 * rank / max(rank.max(), 1)).astype(int)
        if known.any():  # A coarse map: a cell that is still to come borrows the nearest shade.
            nearest = distance_transform_edt(~np.isfinite(values), return_indices=True)[1]
            shade = shade.reshape(values.shape)[tuple(nearest)].ravel()
        blank = self._colours.surface
        self.cells.data = {
            "x": x,
            "y": y,
            "fill": np.where(known.any(), np.array(Cividis256)[shade], blank).tolist(),
            "opacity": np.where(known, 1, 0.55),
            "ink": np.where(shade > 135, "black", "white").tolist(),
            "text": [format(value, form) if np.isfinite(value) else "" for value in values.ravel()],
        }

    def clear(self) -> None:
        """Show nothing until the grid is known."""
        self._lams = self._gammas = np.empty(0)
        self.figure.axis.visible = False
        for source in (self.cells, self.current, self.suggested):
            source.data = {name: [] for name in source.data}

    def mark(self, current: Point | None, suggested: Point | None) -> None:
        """Outline the cell that is nearest to the sliders, and star the nearest to Suggest."""
        for source, point in ((self.current, current), (self.suggested, suggested)):
            points = [point] if point and len(self._lams) else []
            across = [nearest_cell(lam, self._lams) for lam, _ in points]
            put_few(source, x=across, y=[nearest_cell(gamma, self._gammas) for _, gamma in points])
        colour = self._colours.positive
        self.keys = [key("the sliders", _OUTLINE.format(colour))]
        if suggested and len(self._lams):
            lam, gamma = suggested
            label = f"Suggest: λ = {lam:.3g}" + f", γ = {gamma:.3g}" * (len(self._gammas) > 1)
            beyond = gamma < self._gammas[0] or not self._lams[0] <= lam <= self._lams[-1]
            label = label.replace("inf", "∞") + ", beyond the map" * bool(beyond)
            self.keys.append(key(label, _STAR.format(colour)))

    def _tapped(self, event: Tap) -> None:
        column, row = round(event.x), round(event.y)
        if 0 <= column < len(self._lams) and 0 <= row < len(self._gammas):
            self._on_click(float(self._lams[column]), float(self._gammas[row]))
