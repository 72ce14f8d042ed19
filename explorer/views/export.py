"""Ways to take the result away."""

from html import escape

import panel as pn

from ..script import python_script
from ..state import State
from .base import View
from .parts import button, html

_COPY = """
// Browsers offer the clipboard only on localhost and over HTTPS.
navigator.clipboard?.writeText(text.value).then(() => {
  cb_obj.origin.label = "Copied";
  setTimeout(() => { cb_obj.origin.label = "Copy as Python"; }, 1500);
}, () => {});
"""


class ExportMenu(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._code = html()
        self._text = pn.widgets.TextAreaInput(visible=False, max_length=100_000)
        copy = pn.widgets.Button(
            label="Copy as Python", description="Code that gives this graph.", margin=(0, 0, 6, 0)
        )
        copy.js_on_click(args={"text": self._text}, code=_COPY)
        self._popover = pn.Column(
            copy, self._code, self._text, width=560, visible=False, css_classes=["popover"]
        )
        opener = button("Export ▾", None, self._flip, margin=(4, 0))
        self.layout = pn.Column(opener, self._popover, margin=0, styles={"position": "relative"})
        self.follow(self._draw, "result")

    def _flip(self) -> None:
        self._popover.visible = not self._popover.visible
        self._draw()

    def _draw(self) -> None:
        if self._popover.visible and self.state.result is not None:
            self._text.value = python_script(self.state.shown, self.state.result)
            self._code.object = f"<pre>{escape(self._text.value)}</pre>"
