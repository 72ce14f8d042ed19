"""The graph, on the brain or as a matrix."""

from html import escape
from typing import Any

import panel as pn

from lvgm_core import Cohort

from ..dataset import Result
from ..plots.brain import BrainPlot
from ..plots.canvas import legend
from ..plots.links import links_of
from ..plots.matrix import MatrixPlot
from ..settings import heading
from ..state import State
from .base import View
from .export import ExportMenu
from .parts import FILL, WIDE, Choice, html

_CAPTIONS = {
    "lag": "Each is one region's effect on another, a frame later.",
    "truth": "The graph that the data were simulated from.",
}


class GraphView(View):
    tab = "Network"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._plots: dict[str, BrainPlot | MatrixPlot] = {}
        self._panes: dict[str, pn.pane.Bokeh] = {}
        self._placed: dict[str, Cohort] = {}
        self._plot: BrainPlot | MatrixPlot | None = None
        show = pn.widgets.RadioButtonGroup(
            description="Which edges to draw.", margin=(4, 12, 4, 0), align="center"
        )
        view = pn.widgets.RadioButtonGroup(
            description="The brain needs an atlas; the matrix does not.", margin=4, align="center"
        )
        self._show, self._view = (
            Choice(show, state.setter("show")),
            Choice(view, state.setter("view")),
        )
        self._stage = pn.Column(margin=0, **FILL)
        self._legend = html(width=125, align="center", styles={"max-height": "100%"})
        self.layout = pn.Column(
            pn.Row(show, view, pn.HSpacer(), ExportMenu(state).layout, margin=0, **WIDE),
            pn.Row(self._stage, self._legend, margin=0, **FILL),
            margin=0,
            **FILL,
        )
        self.follow_fit(self._draw, "show", "view")
        self.follow(self._select, "region", "edge")

    def _draw(self, result: Result) -> None:
        shows = _shows(result)
        views = {"Brain": "brain"} if result.cohort.atlas else {}
        views["Matrix"] = "matrix"
        show = self.state.show if self.state.show in shows.values() else "model"
        view = self.state.view if self.state.view in views.values() else "matrix"
        self._show.offer(shows, show)
        self._view.offer(views, view)

        plot = self._open(view)
        if self._placed.get(view) is not result.cohort:
            plot.set_regions(result.cohort)
            self._placed[view] = result.cohort
        links = links_of(result.comparison, show, result.rival_title, self.colours)
        plot.set_links(links)
        self._select()
        notes = [_CAPTIONS.get(show, ""), links.caption]
        if show == "lag" and not len(links.j):
            notes.append("There are none here: lower β.")
        caption = f'<div class="muted">{escape(" ".join(notes))}</div>'
        self._legend.object = legend([*plot.keys(), caption])

    def _open(self, view: str) -> BrainPlot | MatrixPlot:
        """Build each plot once, so that it keeps its zoom."""
        if view not in self._plots:
            kind = BrainPlot if view == "brain" else MatrixPlot
            self._plots[view] = kind(self.colours, self.state.select)
            self._panes[view] = pn.pane.Bokeh(self._plots[view].figure, margin=0, align="center")
        if self._stage.objects != [self._panes[view]]:
            self._stage.objects = [self._panes[view]]
        self._plot = self._plots[view]
        return self._plot

    def _select(self) -> None:
        if self._plot is not None:
            self._plot.select(self.state.edge or [self.state.region])


def _shows(result: Result) -> dict[str, Any]:
    shows = {
        heading(result.model.title): "model",
        heading(result.rival_title): "rival",
        "Difference": "difference",
    }
    if result.cohort.truth is not None:
        shows["Truth"] = "truth"
    if hasattr(result.model, "alpha_"):
        shows["Lag α"] = "lag"
    return shows
