"""A view whose content takes a while, and is computed only while it can be seen."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import panel as pn

from ..jobs import Job, explain
from ..state import State
from .base import View
from .parts import WIDE, html, messages
from .progress import progress_bar

T = TypeVar("T")


class AnalysisView(View):
    """A subclass puts `status`, with its progress and its errors, into its layout."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.worker = state.new_worker()
        self._problem = html()
        self._key: Hashable = None
        self._resume: Callable[[], None] | None = None
        self.status = pn.Column(progress_bar(self.worker), self._problem, margin=0, **WIDE)
        state.param.watch(self._tab_changed, "tab")

    def compute(
        self, key: Hashable, label: str, work: Callable[[Job], T], show: Callable[[T], Any]
    ) -> None:
        """Run `work`, unless `key` says that it is what was last asked for. None always runs."""
        if key is not None and key == self._key:
            return
        self._key = key

        def present(value: T) -> None:
            show(value)
            self.push()

        def start() -> None:
            self._problem.object = ""
            self.worker.submit(label, work, present, self._fail)

        self._start, self._resume = start, None
        start()

    def forget(self) -> None:
        """Stop, and let the next request run whatever its key."""
        self.worker.cancel()
        self._key = self._resume = None

    def _fail(self, error: Exception) -> None:
        self._problem.object = messages([explain(error)], "error")

    def _tab_changed(self, _: object) -> None:
        if self.hidden and self.worker.running:
            self.worker.cancel()
            self._resume = self._start
        elif not self.hidden and self._resume is not None:
            resume, self._resume = self._resume, None
            resume()
