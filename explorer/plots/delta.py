"""Δ over time: one region's trajectory, above a heat map of all regions."""

from collections.abc import Callable

import numpy as np
from bokeh.events import Tap
from bokeh.models import (
    ColorBar,
    ColumnDataSource,
    FixedTicker,
    HoverTool,
    LinearColorMapper,
    Range1d,
)
from bokeh.palettes import interp_palette

from lvgm_core.analysis.effects import RunEffects

from ..theme import Palette
from .canvas import FONT, blank_figure, line_key


class DeltaPlot:
    """Two figures on one time axis. `on_click` gets the region clicked in the heat map."""

    def __init__(self, colours: Palette, on_click: Callable[[int], None]) -> None:
        self._colours, self._on_click = colours, on_click
        self._shape = 0, 0
        borders = {"min_border_left": 48, "min_border_right": 58, "min_border_top": 2}
        self.trace = trace = blank_figure(
            colours,
            x_range=Range1d(),
            y_range=Range1d(),
            name="trace",
            **borders,
        )
        trace.xaxis.visible = False
        trace.yaxis.ticker.desired_num_ticks = 4
        self.lines = ColumnDataSource(
            {name: [] for name in ("x", "unexplained", "delta", "truth")}, name="delta"
        )
        steps = {"x": "x", "source": self.lines, "mode": "center"}
        data = trace.line("x", "unexplained", source=self.lines, color=colours.muted, alpha=0.55)
        trace.step(y="truth", color=colours.text, line_dash="dashed", line_width=1.5, **steps)
        trace.step(y="delta", color=colours.model, line_width=2.5, **steps)
        tips = [("frame", "@x"), ("to explain", "@unexplained{0.00}"), ("Δ", "@delta{0.00}")]
        trace.add_tools(HoverTool(renderers=[data], tooltips=tips, mode="vline"))

        self.heat = heat = blank_figure(
            colours,
            x_range=trace.x_range,
            y_range=Range1d(),
            x_axis_label="Frame",
            y_axis_label="Region",
            name="heat",
            **borders,
        )
        heat.yaxis.ticker.update(desired_num_ticks=3, min_interval=1)
        shades = interp_palette([colours.negative, colours.background, colours.positive], 63)
        self._mapper = LinearColorMapper(palette=shades, low=-1, high=1, nan_color=colours.line)
        self.image = ColumnDataSource({"image": [], "dw": [], "dh": []})
        heat.image(source=self.image, x=0.5, y=0.5, color_mapper=self._mapper)
        self._pointer = ColumnDataSource({"x": [], "y": []})
        heat.scatter(
            source=self._pointer, marker="triangle", angle=-np.pi / 2, size=11, color=colours.text
        )
        heat.add_tools(HoverTool(tooltips="region $y{0}, frame $x{0}: Δ = @image{0.00}"))
        heat.hover.renderers = heat.renderers[:1]
        self._ticks = FixedTicker()
        bar = ColorBar(color_mapper=self._mapper, width=8, padding=6, background_fill_color=None)
        bar.update(major_label_text_color=colours.muted, major_label_text_font=FONT)
        bar.update(major_tick_line_color=None, label_standoff=3, ticker=self._ticks)
        heat.add_layout(bar, "right")
        heat.on_event(Tap, self._tapped)

    def set_run(self, effects: RunEffects) -> None:
        frames, regions = self._shape = effects.delta.shape
        finite = np.abs(effects.delta[np.isfinite(effects.delta)])
        limit = float(f"{max(finite.max(initial=0.0) * 0.7, 0.05):.1g}")
        self._mapper.update(low=-limit, high=limit)
        self._ticks.ticks = [-limit, 0, limit]
        self.trace.x_range.update(start=0.5, end=frames + 0.5)
        self.heat.y_range.update(start=regions + 0.5, end=0.5)
        image = np.clip(effects.delta.T, -1e6, 1e6).astype(np.float32, order="C")
        self.image.data = {"image": [image], "dw": [frames], "dh": [regions]}

    def set_unit(self, family: str) -> None:
        units = {"ising": "Log-odds", "poisson": "Log rate"}
        self.trace.yaxis.axis_label = units.get(family, "Signal (SD)")

    def set_region(self, effects: RunEffects, region: int) -> None:
        frames = len(effects.delta)
        truth = effects.true_delta
        self.lines.data = {
            "x": np.arange(1, frames + 1),
            "unexplained": effects.unexplained[:, region],
            "delta": effects.delta[:, region],
            "truth": np.full(frames, np.nan) if truth is None else truth[:, region],
        }
        drawn = np.concatenate([values for name, values in self.lines.data.items() if name != "x"])
        drawn = drawn[np.isfinite(drawn)]
        low, high = drawn.min(initial=0.0), drawn.max(initial=0.0)
        margin = 0.05 * (high - low) or 1.0
        self.trace.y_range.update(start=low - margin, end=high + margin)
        self._pointer.data = {"x": [0.5 + frames / 150], "y": [region + 1]}

    def keys(self, effects: RunEffects) -> list[str]:
        """The legend's entries."""
        colours = self._colours
        entries = [
            line_key("Δ", colours.model),
            line_key("left by the other regions and the lag", colours.muted, width=1),
        ]
        if effects.true_delta is not None:
            entries.append(line_key("true Δ", colours.text, "dashed", 1.5))
        return entries

    def _tapped(self, event: Tap) -> None:
        if event.y is not None and 1 <= round(event.y) <= self._shape[1]:
            self._on_click(round(event.y) - 1)
