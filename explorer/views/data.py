"""The Data tab: bring a cohort, and see what was understood before it is fitted."""

import panel as pn

from ..draft import Draft
from ..state import State
from .base import View
from .data_input import InputView
from .data_reading import ReadingView
from .data_subset import SubsetView
from .parts import FILL


class DataTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.draft = draft = Draft(state)
        controls = pn.Column(
            InputView(draft).layout,
            SubsetView(draft).layout,
            width=290,
            sizing_mode="stretch_height",
            css_classes=["card", "scrolling"],
            margin=(0, 8, 0, 0),
        )
        self.layout = pn.Row(controls, ReadingView(draft).layout, margin=0, **FILL)
