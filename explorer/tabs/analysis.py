"""A view whose content takes a while, and is computed only while it can be seen."""

from collections.abc import Callable, Hashable
from functools import cached_property, partial
from typing import Any, TypeVar

import panel as pn
import param

from ..session.jobs import Job, explain
from ..session.state import State
from ..sources.dataset import Result
from ..widgets.parts import WIDE, button, html, messages
from ..widgets.progress import progress_bar
from .base import View

T = TypeVar("T")


class AnalysisView(View):
    """It has a worker of its own, which rests while the view is hidden."""

    _problem = param.String()
    _unfinished = param.Parameter(doc="What starts the last job again, until that has ended")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.worker = state.new_worker()
        self._request_made: Hashable = None
        state.param.watch(self._tab_changed, ["tab", "below_lesson"])

    @cached_property
    def status(self) -> pn.Column:
        """Its progress, a way to resume, and its errors, for a subclass to put into its layout."""
        again = button("Resume", "Start again what was cancelled.", self._resume, margin=0)
        problem = html()

        def draw(*_: object) -> None:
            again.visible = self._unfinished is not None and not self.worker.running
            problem.object = messages([self._problem], "error")

        self.worker.param.watch(draw, "running")
        self.param.watch(draw, ["_problem", "_unfinished"])
        draw()
        return pn.Column(
            progress_bar(self.worker), again, problem, margin=0, align="center", **WIDE
        )

    def is_new(self, request: Hashable) -> bool:
        """Whether this differs from the last request, whose place it takes."""
        new, self._request_made = request != self._request_made, request
        return new

    def start(self, label: str, work: Callable[[Job], T], show: Callable[[T], Any]) -> None:
        """Run `work` in place of whatever is running. It starts again if it is interrupted."""

        def present(value: T) -> None:
            if not self.worker.running:
                self._unfinished = None
            show(value)
            self.push()

        def fail(error: Exception) -> None:
            self._unfinished = None
            self._problem = explain(error)

        self._problem = ""
        self._unfinished = submit = partial(self.worker.submit, label, work, present, fail)
        submit()

    def compute(
        self,
        result: Result,
        key: Hashable,
        label: str,
        work: Callable[[Job], T],
        show: Callable[[T], Any],
    ) -> None:
        """Like `start`, but the data set keeps the answer under `key`, for all its visitors."""
        memo = result.dataset.answers
        self.start(label, lambda job: memo.get(key, partial(work, job), job.monitor), show)

    def forget(self) -> None:
        """Stop for good."""
        self.worker.cancel()
        self._unfinished = None
        self._problem = ""

    def _resume(self) -> None:
        if self._unfinished is not None and not self.worker.running:
            self._unfinished()

    def _tab_changed(self, _: object) -> None:
        if self.hidden:
            self.worker.cancel()
        else:
            self._resume()
