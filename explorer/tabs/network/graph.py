"""The fitted graph, with the choice of what to draw."""

import panel as pn

from lvgm_core.estimators.methods import METHODS

from ...plots.links import links_of
from ...session.state import State
from ...sources.dataset import Result
from ...widgets.parts import WIDE, switch
from ..base import View
from ..stage import Stage
from .export import ExportMenu

_CAPTIONS = {
    "model": "An edge joins two regions that move together beyond what {removed} explain.",
    "rival": "What {rival} finds in the same data, tuned to the same number of edges.",
    "difference": "Where {model} and {rival} disagree, with the same number of edges.",
    "lag": "Each is one region's effect on another, a frame later; a lower β gives more.",
    "truth": "The graph that the data were simulated from.",
}


class GraphView(View):
    tab = "Network"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._stage = Stage(state, "Network")
        self._show = switch(None, state.setter("show"))
        self._view = switch(None, state.setter("view"))
        tools = self._show.widget, self._view.widget, ExportMenu(state).layout
        self.toolbar = pn.Row(*tools, css_classes=["toolbar"], margin=0, **WIDE)
        self.layout = self._stage.layout
        self.follow_fit(self._draw, "show", "view", "nodes")

    def _draw(self, result: Result) -> None:
        shows, view = _shows(result), self._stage.view_of(result.cohort)
        show = self.state.show if self.state.show in shows.values() else "model"
        self._show.offer(shows, show)
        views = {"Brain": "brain"} if result.cohort.atlas else {}
        self._view.offer(views | {"Matrix": "matrix"}, view)
        self._stage.title = self._show.widget.value
        links = links_of(result.comparison, show, result.rival_title, self.colours)
        self._stage.draw(result.cohort, links, result.shown(show), _caption(result, show))


def _caption(result: Result, show: str) -> str:
    method = result.model.method
    removed = {"the other regions": True, "the last frame": method.has_lag, "Δ": method.has_delta}
    *first, last = (name for name, is_removed in removed.items() if is_removed)
    text = _CAPTIONS[show].format(
        removed=f"{', '.join(first)} and {last}" if first else last,
        model=method.title,
        rival=result.rival_title,
    )
    if show in ("model", "rival") and result.cohort.truth is not None:
        tally = result.comparison.tally(result.shown(show).adjacency)
        text += f" Of these {tally.edges:,}, {tally.edges - (tally.true or 0):,} are false."
    return text


def _shows(result: Result) -> dict[str, str]:
    shows = {
        result.model.method.label: "model",
        METHODS[result.analysis.methods[-1]].label: "rival",
        "Difference": "difference",
    }
    if result.cohort.truth is not None:
        shows["Truth"] = "truth"
    if result.model.method.has_lag:
        shows["Lag α"] = "lag"
    return shows
