"""The column of controls."""

import panel as pn

from ..session.request import USUAL
from ..session.state import State
from ..sources import Demo
from ..tabs.base import View
from ..theme import DARK
from ..widgets.parts import WIDE, button, fold, html, tip
from .data_menu import DataMenu, DemoControls
from .penalties import MoreControls, PenaltyControls

_PROBLEM = """<p>Hidden states, such as sleep or motion, move many regions at once and make
false edges; this model estimates their effect, <b>Δ</b>, and takes it out.</p>"""
_TRY = """<p class="message"><b>Try it:</b> drag γ to the far right. Δ can no longer follow the
hidden states; watch {}.</p>"""
_SWITCH_THEME = 'dispatchEvent(new CustomEvent("lvgm-theme", {detail: theme}));'  # for tether.js


class Sidebar(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        header = pn.Row(html("<h1>Brain network explorer</h1>", margin=(0, 0, 0, 10)), **WIDE)
        if pn.state.curdoc is not None and pn.state.curdoc.session_context is not None:
            header.append(self._theme_button())
        suggest = button("Suggest both", None, state.suggest, margin=(8, 4, 4, 10))
        chooses = "Let the data choose γ, and as many edges as replicate across subjects."
        self._try = html(margin=(4, 10))
        self._simulation = fold("Simulation", lambda: [DemoControls(state).layout])
        self.layout = pn.Column(
            header,
            html(_PROBLEM, margin=(2, 10, 4, 10)),
            DataMenu(state).layout,
            PenaltyControls(state).layout,
            self._try,
            pn.Row(suggest, tip(chooses), margin=0),
            fold("More", lambda: [MoreControls(state).layout]),
            self._simulation,
            width=280,
            sizing_mode="stretch_height",
            css_classes=["sidebar"],
            margin=0,
        )
        self.follow(self._draw, "request")

    def _draw(self) -> None:
        request = self.state.request
        is_demo = isinstance(request.source, Demo)
        self._simulation.visible = is_demo
        self._try.visible = request.analysis.method == USUAL.method
        self._try.object = _TRY.format("false edges flood in" if is_demo else "which edges appear")

    def _theme_button(self) -> pn.widgets.Button:
        theme, name = ("default", "light") if self.colours is DARK else ("dark", "dark")
        switch = pn.widgets.Button(
            label="◐",
            css_classes=["theme"],
            description=f"Reload this view in the {name} theme.",
            margin=(3, 10, 0, 0),
        )
        switch.js_on_click(args={"theme": theme}, code=_SWITCH_THEME)
        return switch
