"""The axes of a square matrix, which name its regions or their networks."""

from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import (
    AdaptiveTicker,
    ColumnDataSource,
    CustomJS,
    CustomJSTickFormatter,
    FixedTicker,
    NoOverlap,
    Range1d,
)

from lvgm_core import Cohort
from lvgm_core._utils.arrays import Ints
from lvgm_core.data.atlas import with_anatomy

from ..theme import Palette
from .canvas import blank_figure

MOST_NAMES = 40  # past this, the axes name the atlas's networks
LONGEST = 20  # letters of a label

# `aspect_ratio` has no effect on a figure that stretches, and would count the labels in.
_SQUARE = """
requestAnimationFrame(() => {
    const view = cb_context.index.find_one(cb_obj);
    if (!view?.bbox.width) return;
    const {left, top} = view.frame.bbox, {width, height} = view.bbox;
    const side = Math.max(Math.min(width - left - right, height - top - 6), 40);
    const [across, down] = [width - left - side, height - top - side].map(Math.floor);
    if (across == cb_obj.min_border_right && down == cb_obj.min_border_bottom) return;
    cb_obj.setv({min_border_right: across, min_border_bottom: down}, {sync: false});
    view.invalidate_layout();
});
"""


class RegionAxes:
    """Rows and columns count from 1. It zooms together with the axes that it is `like`.

    `right` pixels stay free beside the matrix.
    """

    def __init__(
        self, colours: Palette, right: int, like: "RegionAxes | None" = None, **options: Any
    ) -> None:
        self.order: Ints = np.empty(0, dtype=np.int64)
        self.place = self.order
        self.figure: Any = blank_figure(
            colours,
            x_range=like.figure.x_range if like else Range1d(),
            y_range=like.figure.y_range if like else Range1d(),
            x_axis_location="above",
            tools="pan,wheel_zoom,reset",
            active_scroll="wheel_zoom",
            toolbar_location="right",
            **options,
        )
        plot = self.figure
        plot.outline_line_color = colours.line
        self._labels = CustomJSTickFormatter(args={"labels": {}}, code='return labels[tick] ?? ""')
        for axis in plot.axis:
            axis.update(formatter=self._labels, major_label_policy=NoOverlap(min_distance=0))
            axis.update(major_label_text_font_size="10px", major_tick_in=0, major_tick_out=3)
        plot.xaxis.major_label_orientation = "vertical"
        self._rules = ColumnDataSource({"at": []})
        rule = {"source": self._rules, "color": colours.line, "level": "underlay"}
        plot.hspan(y="at", **rule)
        plot.vspan(x="at", **rule)
        square = CustomJS(args={"right": right}, code=_SQUARE)
        for size in ("inner_width", "inner_height", "outer_width", "outer_height"):
            plot.js_on_change(size, square)

    def set_regions(self, cohort: Cohort) -> None:
        """Sets `order`, the region of each row, and `place`, the row of each region."""
        count, networks = cohort.n_regions, cohort.atlas and cohort.atlas.networks
        ticks: Any = np.arange(1, count + 1)
        names, rules = with_anatomy(cohort.region_names, cohort.atlas), []
        self.order = np.arange(count)
        # More names come into view on zooming.
        ticker: Any = AdaptiveTicker(min_interval=1, desired_num_ticks=MOST_NAMES)
        if networks and count > MOST_NAMES:
            codes, names = pd.factorize(np.array(networks, dtype=object))
            self.order, sizes = np.argsort(codes, kind="stable"), np.bincount(codes)
            ticks, rules = sizes.cumsum() - sizes // 2, (sizes.cumsum()[:-1] + 0.5).tolist()
            ticker = FixedTicker(ticks=ticks.tolist())
        self.place = self.order.argsort() + 1
        self._rules.data = {"at": rules}
        self._labels.args = {"labels": dict(zip(map(str, ticks), map(_short, names), strict=True))}
        self.figure.axis.ticker = ticker
        first, last = 0.5, count + 0.5
        self.figure.x_range.update(start=first, end=last, reset_start=first, reset_end=last)
        self.figure.y_range.update(start=last, end=first, reset_start=last, reset_end=first)


def _short(name: str) -> str:
    """Without its middle, since a name's side and number come last. Never read as TeX."""
    name, half = name.removeprefix("ROI ") if "(" in name else name, LONGEST // 2
    short = name if len(name) <= LONGEST else f"{name[:half]}…{name[1 - half :]}"
    return f" {short}"
