"""The Network tab: the graph, beside Δ and the comparison."""

import panel as pn

from ...session.state import State
from ...widgets.parts import FILL
from ..base import View
from .comparison import ComparisonView
from .effects import EffectsView
from .graph import GraphView


class NetworkTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        graph = GraphView(state).layout
        graph.styles = {"flex": "11 1 0", "min-height": "200px"}
        below = pn.Row(
            EffectsView(state).layout,
            ComparisonView(state).layout,
            margin=0,
            styles={"flex": "10 1 0", "min-height": "200px"},
            css_classes=["side-by-side"],
            **FILL,
        )
        self.layout = pn.Column(graph, below, margin=0, **FILL)
