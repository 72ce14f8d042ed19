"""The data that a visitor is looking over in the Data tab, before they are fitted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import param

from lvgm_core import Cohort
from lvgm_core.data.overview import Overview, overview
from lvgm_core.io import Inventory
from lvgm_core.io.assemble.known_atlases import fitting_atlases

from ..sources import Binarised, Demo, Narrowed, Saved, Source, Unread
from ..sources.dataset import Dataset
from .jobs import Job, explain
from .state import State


@dataclass(frozen=True, eq=False)
class Reading:
    """What was understood of a source."""

    source: Source
    whole: Cohort  # before it was narrowed
    dataset: Dataset
    overview: Overview | None  # None for a saved fit
    inventory: Inventory | None
    atlases: list[str]  # that would fit files which were read with none


class Draft(param.Parameterized):
    """Follows the fitted source until the visitor picks another. Nothing here starts a fit."""

    part = param.Parameter(doc="A `Narrowed` source, which may leave nothing out")
    reading = param.Parameter(default=None, doc="None while `part` is unread or unreadable")
    problem = param.String(default="")
    inventory = param.Parameter(default=None, doc="Of the files, even if they are unreadable")

    def __init__(self, state: State) -> None:
        super().__init__(part=_as_part(state.draft or state.unread or state.shown))
        self.state, self.worker = state, state.new_worker()
        # After Back, the data that are shown may be about to give way.
        fitted = state.request.source if state.draft else state.shown
        self._fitted = Demo() if state.unread else fitted
        self._is_behind = False  # The fitted source is read only once the Data tab is looked at.
        self.param.watch(self._changed, "part")
        state.param.watch(self._restore, "draft")
        state.param.watch(self._follow, ["result", "tab"])
        state.param.watch(self._take_up, "unread")
        self._read()

    @property
    def source(self) -> Source:
        return self.part if self.part.arguments else self.part.source

    @property
    def choices(self) -> dict[str, list[str]]:
        """The answers to each of the reader's questions about these files."""
        return {} if self.inventory is None else dict(self.inventory.choices)

    def choose(self, source: Source) -> None:
        """Look at other data. A saved fit has nothing to look over, and opens at once."""
        if isinstance(source, Saved):
            self.state.ask(source=source, tab="Network")
        elif self.part == Narrowed(source):
            self._read()
        else:
            self.param.update(part=Narrowed(source), inventory=None)

    def reread(self, **options: Any) -> None:
        """Change how the files are read."""
        source = replace(self.part.source, **options)
        same_regions = set(options) <= {"tr"}
        self.part = replace(self.part, source=source) if same_regions else Narrowed(source)

    def narrow(self, **options: Any) -> None:
        self.part = replace(self.part, **options)

    def refuse(self, sentence: str) -> None:
        self.problem = sentence

    def fit(self) -> None:
        self.state.ask(source=self.source, tab="Network", unread=None)

    def _take_up(self, _: object) -> None:
        """Stay with files that could not be read, while the demo is fitted in their place."""
        self._fitted = Demo()
        if self.state.unread is not None:
            self.part = _as_part(self.state.unread)

    def _follow(self, *_: object) -> None:
        state = self.state
        if state.result is None or state.request.source != state.shown:
            return
        if state.shown != self._fitted:
            self._fitted, self._is_behind = state.shown, True
            state.draft = None
        if self._is_behind and (state.tab == "Data" or not state.tabbed):
            self._is_behind = False
            self.part = _as_part(self._fitted)

    def _changed(self, _: object) -> None:
        """The state holds what is not fitted yet, so that the address can."""
        self._is_behind = False
        self.state.draft = None if self.part == _as_part(self._fitted) else self.part
        self._read()

    def _restore(self, _: object) -> None:
        """Back or Forward has led here, and perhaps to other fitted data as well."""
        if self.state.draft is not None:
            part = _as_part(self.state.draft)
            if part != self.part or self._is_behind:
                self._fitted, self._is_behind = self.state.request.source, False
                self.part = part

    def _read(self) -> None:
        source, base = self.source, self.part.source
        self.problem = ""

        def work(job: Job) -> Reading:
            whole, dataset = base.open(job.monitor), source.open(job.monitor)
            summary = overview(dataset.cohort) if dataset.has_data else None
            is_unplaced = whole.inventory is not None and whole.cohort.atlas is None
            atlases = fitting_atlases(whole.cohort) if is_unplaced else []
            return Reading(source, whole.cohort, dataset, summary, whole.inventory, atlases)

        def done(found: Reading) -> None:
            self.param.update(reading=found, inventory=found.inventory)

        def fail(error: Exception) -> None:
            inventory = error.inventory if isinstance(error, Unread) else self.inventory
            self.param.update(reading=None, problem=explain(error), inventory=inventory)

        self.worker.submit("Reading", work, done, fail)


def _as_part(source: Source) -> Narrowed:
    source = source.source if isinstance(source, Binarised) else source
    return source if isinstance(source, Narrowed) else Narrowed(source)
