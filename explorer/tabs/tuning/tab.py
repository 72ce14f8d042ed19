"""The Tuning tab: how the fit depends on λ and γ."""

import panel as pn

from ...session.state import State
from ...widgets.parts import FILL
from ..base import View
from .map import MapView
from .paths import PathsView
from .selection import SelectionView


class TuningTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        chart = MapView(state).layout
        chart.styles = {"flex": "3 1 0"}
        beside = pn.Column(
            PathsView(state).layout,
            SelectionView(state).layout,
            css_classes=["stack"],
            margin=0,
            styles={"flex": "2 1 0", "min-width": "0"},
            **FILL,
        )
        self.layout = pn.Row(chart, beside, css_classes=["stack"], margin=0, **FILL)
