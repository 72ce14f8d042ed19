"""Which cohort is shown, and the controls of the simulated one."""

from dataclasses import replace
from functools import partial
from html import escape

import panel as pn
import param

from lvgm_core.data.cohort import describe_size

from ..session.state import State
from ..sources import DEMO_LIMITS, Demo
from ..sources.dataset import Result
from ..tabs.base import View
from ..widgets.parts import WIDE, Choice, html, tip


class DataMenu(View):
    """The cohort, its size, and what reading and fitting it turned up."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        menu = pn.widgets.Select(label="Data", **WIDE)
        self._menu = Choice(menu, state.asker("source"))
        self._about = html(margin=(0, 10))
        self.layout = pn.Column(menu, self._about, margin=0, **WIDE)
        self.follow(self._offer, "request", "result")
        self.follow_fit(self._describe)

    def _offer(self) -> None:
        current = self.state.request.source
        options = {source.label: source for source in [*self.state.sources, current]}
        self._menu.offer(options, current)

    def _describe(self, result: Result) -> None:
        text = f'<p class="muted size">{describe_size(result.cohort)}</p>'
        if notes := [*result.cohort.notes, *result.model.notes]:
            items = "".join(f"<li>{escape(note)}</li>" for note in notes)
            title = f"{len(notes)} note{'s' * (len(notes) > 1)} on these data"
            text += f'<details class="muted"><summary>{title}</summary><ul>{items}</ul></details>'
        self._about.object = text


class DemoControls(View):
    """The arguments of the simulation."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        slider = partial(pn.widgets.FloatSlider, format="0.0", step=0.1, margin=(4, 10), **WIDE)
        count = partial(pn.widgets.IntInput, margin=(4, 4), width=76)
        self._widgets = widgets = {
            "confounding": slider(label="Hidden states"),
            "lag": slider(label="Lag"),
            "difference": pn.widgets.IntSlider(
                label="Edges that group B lacks", margin=(4, 10), **WIDE
            ),
            "n_runs": count(label="Runs", description="The number of simulated subjects."),
            "n_frames": count(label="Frames", description="The length of each run.", step=10),
            "seed": count(label="Seed", description="Another seed gives another true graph."),
        }
        for name, widget in widgets.items():
            widget.start, widget.end = DEMO_LIMITS[name]
            widget.param.watch(partial(self._choose, name), "value_throttled")
        strength = tip("How far a hidden state shifts its regions, relative to the noise.")
        lag = tip(
            "How much of a region's value carries over to the next frame; negative for counts."
        )
        self.layout = pn.Column(
            pn.Row(widgets["confounding"], strength, margin=(0, 8, 0, 0), **WIDE),
            pn.Row(widgets["lag"], lag, margin=(0, 8, 0, 0), **WIDE),
            widgets["difference"],
            pn.Row(widgets["n_runs"], widgets["n_frames"], widgets["seed"], margin=(0, 6)),
            margin=0,
            **WIDE,
        )
        self.follow(self._draw, "request", "tab")

    def _draw(self) -> None:
        source = self.state.request.source
        self._widgets["difference"].visible = self.state.tab == "Groups"
        if isinstance(source, Demo):
            for name, widget in self._widgets.items():
                widget.value = getattr(source, name)

    def _choose(self, name: str, event: param.parameterized.Event) -> None:
        if isinstance(self.state.request.source, Demo) and event.new is not None:
            demo = replace(self.state.request.source, **{name: round(event.new, 2)})
            self.state.ask(source=demo)
