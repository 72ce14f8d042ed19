"""What a worker is doing, and a way to stop it."""

from html import escape
from typing import Any

import panel as pn

from ..session.jobs import Worker
from .parts import Slot, button, html


def progress_bar(worker: Worker) -> pn.Row:
    """Visible only once a job has taken a while."""

    def build() -> list[Any]:
        stop = button("Cancel", "Stop, and keep what is on the screen.", worker.cancel, margin=0)
        return [html(sizing_mode=None, align="center", margin=(0, 6)), stop]

    row = Slot(build, pn.Row, align="center")

    def draw(*_: object) -> None:
        row.show(bool(worker.activity))
        if worker.activity:
            bar = f'<progress value="{worker.fraction:.2f}" aria-label="Progress"></progress>'
            activity = escape(worker.activity)
            row.layout[0].object = f'<p class="activity" role="status">{activity}… {bar}</p>'

    worker.param.watch(draw, ["activity", "fraction"])
    draw()
    return row.layout
