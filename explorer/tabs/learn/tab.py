"""The Learn tab: a lesson, which stands above another tab's views and sets the controls."""

import panel as pn

from ...session.state import State
from ...widgets.parts import WIDE, html, switch
from ..base import View
from .lessons import LESSONS, Lesson, Step


class LearnTab(View):
    """It leaves the visitor's data and settings alone until a lesson is chosen."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._lessons = switch(None, self.open)
        self._steps = switch(None, self.go)
        self._text = html(
            "<p>Choose a lesson. It sets the controls, on simulated data, and says what to look "
            "at. Your own data stay in the Data menu.</p>",
            margin=(0, 0, 0, 4),
            align="center",
        )
        self._titles = {f"{k}. {lesson.title}": lesson for k, lesson in enumerate(LESSONS, 1)}
        self._lessons.offer({"Start": None} | self._titles, None)
        self._steps.widget.visible = False
        self._lessons.widget.align = "start"
        self.layout = pn.Column(
            self._lessons.widget,
            pn.Row(
                self._steps.widget,
                self._text,
                css_classes=["stack"],
                min_height=52,
                margin=0,
                **WIDE,
            ),
            css_classes=["card", "lesson"],
            margin=(0, 0, 4, 0),
            **WIDE,
        )

    def open(self, lesson: Lesson | None) -> None:
        if lesson is not None:
            self._lesson = lesson
            self._lessons.offer(self._titles, lesson)
            self._steps.offer({step.label: step for step in lesson.steps}, lesson.steps[0])
            self._steps.widget.visible = True
            self.go(lesson.steps[0])

    def go(self, step: Step) -> None:
        last = step is self._lesson.steps[-1]
        self._text.object = f"<p>{step.look} <b>{self._lesson.play * last}</b></p>"
        self.state.apply(**step.values)
