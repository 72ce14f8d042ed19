"""A dense matrix of regions by regions, as an image."""

import numpy as np
from bokeh.models import (
    ColorBar,
    ColumnDataSource,
    FixedTicker,
    HoverTool,
    LinearColorMapper,
)
from bokeh.models.tools import CustomJSHover
from bokeh.palettes import interp_palette

from lvgm_core import Cohort
from lvgm_core._utils.arrays import Floats
from lvgm_core.data.atlas import with_anatomy

from ..theme import Palette
from .canvas import FONT
from .region_axes import RegionAxes

_REGION = "return names.data.name[Math.round(value) - 1] ?? ''"


class SquarePlot:
    """It zooms together with the plot that it is `like`."""

    def __init__(self, colours: Palette, name: str, like: "SquarePlot | None" = None) -> None:
        self._axes: RegionAxes = RegionAxes(colours, 90, like._axes if like else None)
        self._cohort: Cohort | None = None
        self.figure = plot = self._axes.figure
        plot.xaxis.visible = False  # Two of these share the height.
        shades = interp_palette([colours.negative, colours.background, colours.positive], 63)
        self._mapper = LinearColorMapper(palette=shades, nan_color=colours.line)
        self._image = ColumnDataSource({"image": [], "dw": [], "dh": []}, name=name)
        self._names = ColumnDataSource({"name": []})
        image = plot.image(source=self._image, x=0.5, y=0.5, color_mapper=self._mapper)
        region = CustomJSHover(args={"names": self._names}, code=_REGION)
        hover = HoverTool(renderers=[image], formatters={"$x": region, "$y": region}, visible=False)
        hover.tooltips = "$y{name} – $x{name}: @image{+0.000}"
        plot.add_tools(hover)
        self._ticks = FixedTicker()
        bar = ColorBar(color_mapper=self._mapper, ticker=self._ticks, width=8, padding=6)
        bar.update(major_label_text_color=colours.muted, major_label_text_font=FONT)
        bar.update(major_tick_line_color=None, label_standoff=3, background_fill_color=None)
        plot.add_layout(bar, "right")

    def show(self, matrix: Floats, cohort: Cohort, limit: float) -> None:
        """The colours saturate at ±`limit`, and the diagonal is grey."""
        if cohort is not self._cohort:
            self._cohort = cohort
            self._axes.set_regions(cohort)
            names = with_anatomy(cohort.region_names, cohort.atlas)
            self._names.data = {"name": [names[region] for region in self._axes.order]}
        self._mapper.update(low=-limit, high=limit)
        self._ticks.ticks = [-limit, 0, limit]
        image = matrix[np.ix_(self._axes.order, self._axes.order)].astype(np.float32)
        np.fill_diagonal(image, np.nan)
        self._image.data = {"image": [image], "dw": [len(image)], "dh": [len(image)]}
