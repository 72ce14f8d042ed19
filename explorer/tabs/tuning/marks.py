"""The two points of the map that matter: where the sliders are, and where Suggest puts them."""

from math import inf

import panel as pn

from ...plots.canvas import legend
from ...plots.tuning_map import MapPlot, Point
from ...session.jobs import Job
from ...session.state import State
from ...sources.dataset import Result
from ...sources.suggestion import Suggestion, suggest, untuned
from ...widgets.parts import WIDE, html
from ..analysis import AnalysisView


class MarksView(AnalysisView):
    tab = "Tuning"

    def __init__(self, state: State, plot: MapPlot) -> None:
        super().__init__(state)
        self._plot, self._keys = plot, html(align="center")
        self._suggestion: Suggestion | None = None
        self.layout = pn.Column(self._keys, self.status, margin=0, **WIDE)
        self.follow(self.draw, "request", "result")

    def find(self, result: Result) -> None:
        """Start looking for the suggested point, unless that has begun."""

        def work(job: Job) -> Suggestion:
            return suggest(result.dataset, result.analysis, job.monitor)

        def show(found: Suggestion) -> None:
            self._suggestion = found
            self.draw()

        if self.is_new(_subject(result)):
            self._suggestion = None
            self.start("Finding the suggested point", work, show)

    @property
    def suggested(self) -> Point | None:
        """Suggest's λ and γ for the data and the method on the screen, once they are known."""
        result = self.state.result
        found = self._suggestion if result and _subject(result) == self._request_made else None
        return (found.lam_of_size, found.gamma) if found else None

    def draw(self) -> None:
        settings = self.state.current.analysis.settings
        current = (settings["lam"], settings.get("gamma", inf)) if "lam" in settings else None
        self._plot.mark(current, self.suggested)
        self._keys.object = legend(self._plot.keys, inline=True)


def _subject(result: Result) -> tuple[object, ...]:
    return result.dataset, untuned(result.analysis)
