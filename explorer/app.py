"""The app: views composed around one state."""

from collections.abc import Callable
from typing import Any

import panel as pn

from lvgm_core.cohort import as_cohort

from .jobs import waiting
from .sources import Demo, Given, Source
from .state import State
from .theme import dress
from .views.base import View
from .views.network import NetworkTab
from .views.progress import progress_bar
from .views.sidebar import Sidebar
from .views.study import StudyTab
from .views.tuning import TuningTab

TABS: dict[str, Callable[[State], View]] = {
    "Network": NetworkTab,
    "Tuning": TuningTab,
    "Study": StudyTab,
}


class Explorer(pn.viewable.Viewer):
    """The explorer, for a notebook or for a Panel app of your own.

    Parameters
    ----------
    cohort : Cohort, list of array-like of shape (frames, regions), or array, optional
        The data. By default, the simulated demo.
    height : int
        In pixels.
    """

    def __init__(self, cohort: Any = None, *, height: int = 800) -> None:
        super().__init__()
        sources: list[Source] = [] if cohort is None else [Given(as_cohort(cohort))]
        # A notebook loses what is sent before it has drawn the app, so the first fit comes first.
        with waiting():
            self._state = State([*sources, Demo()])
        self._height = height

    @property
    def model(self) -> Any:
        """The fitted estimator on the screen, or None if nothing could be fitted."""
        return None if self._state.result is None else self._state.result.model

    def __panel__(self) -> pn.viewable.Viewable:
        return compose(self._state, self._height)


def compose(state: State, height: int | None) -> pn.viewable.Viewable:
    """The sidebar and the tabs. With no `height`, they fill the window."""
    state.tabbed = True
    slots = {name: pn.Column(sizing_mode="stretch_both", margin=0) for name in TABS}
    tabs = pn.Tabs(*slots.items(), sizing_mode="stretch_both", css_classes=["tabs"], margin=0)

    def open_tab(*_: object) -> None:
        # A tab is built when it is first opened.
        if not slots[state.tab].objects:
            slots[state.tab].objects = [TABS[state.tab](state).__panel__()]
        tabs.active = list(TABS).index(state.tab)

    tabs.param.watch(lambda event: state.param.update(tab=list(TABS)[event.new]), "active")
    state.param.watch(open_tab, "tab")
    open_tab()
    progress = progress_bar(state.worker)
    progress.css_classes = ["corner"]
    root = pn.Row(
        Sidebar(state).__panel__(),
        tabs,
        progress,
        sizing_mode="stretch_both",
        min_height=height or 600,
        max_height=height,
        margin=0,
        css_classes=["app"],
        styles={"height": f"{height}px" if height else "100vh"},
    )
    return dress(root)
