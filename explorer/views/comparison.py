"""The model against its rival: counts, and a table of the edges."""

import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import ColumnDataSource, DataTable, NumberFormatter, TableColumn

from ..dataset import Result
from ..plots.tallies import tally_bars
from ..state import State
from ..theme import style_sheet
from .base import View
from .parts import FILL, html, messages


class ComparisonView(View):
    tab = "Network"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._text = html(margin=(4, 0))
        self._edges = pd.DataFrame({"j": [], "k": []})
        self._drawing = False
        fields = "a", "b", "found_by", "model", "rival", "true"
        self.rows = ColumnDataSource({field: [] for field in fields}, name="table")
        weight = NumberFormatter(format="0.000", nan_format="–", text_align="right")
        self._truth = TableColumn(field="true", title="Truth", width=50)
        table = DataTable(
            source=self.rows,
            columns=[
                TableColumn(field="a", title="Region", width=100),
                TableColumn(field="b", title="Region", width=100),
                TableColumn(field="found_by", title="Found by", width=70),
                TableColumn(field="model", title="Model θ", formatter=weight, width=65),
                TableColumn(field="rival", title="Rival θ", formatter=weight, width=65),
                self._truth,
            ],
            index_position=None,
            reorderable=False,
            row_height=22,
            stylesheets=[style_sheet("table")],
            margin=0,
            **FILL,
        )
        self.rows.selected.on_change("indices", self._picked)
        self.layout = pn.Column(
            self._text,
            pn.pane.Bokeh(table, margin=0, **FILL),
            css_classes=["card"],
            margin=0,
            **FILL,
        )
        self.follow_fit(self._draw)
        self.follow(self._mark, "region", "edge")

    def _draw(self, result: Result) -> None:
        comparison, rival = result.comparison, result.comparison.rival
        title = f"Against {result.rival_title}"
        if rival is None:
            waiting = '<p class="muted">Not fitted yet.</p>'
            self._text.object = f"<h2>{title}</h2>" + (
                messages([result.rival_problem], "error") or waiting
            )
        else:
            exact = rival.n_edges_ == result.model.n_edges_
            matched = f"{'matched' if exact else 'nearest match'} at {rival.n_edges_} edges"
            self._text.object = f'<h2>{title} <span class="muted">{matched}</span></h2>' + (
                tally_bars(comparison, result.rival_title)
            )
        self._edges = edges = comparison.edges
        self._truth.visible = "true" in edges
        self.rows.data = {
            **{name: edges[name].tolist() for name in ("a", "b", "found_by")},
            **{name: edges[name].to_numpy() for name in ("model", "rival")},
            "true": np.where(edges.get("true", [False] * len(edges)), "true", "false").tolist(),
        }
        self._mark()

    def _mark(self) -> None:
        """Mark the chosen edge's row, or else the rows of the chosen region."""
        j, k = self._edges["j"], self._edges["k"]
        if self.state.edge is None:
            marked = (j == self.state.region) | (k == self.state.region)
        else:
            marked = (j == self.state.edge[0]) & (k == self.state.edge[1])
        self._drawing = True
        try:
            self.rows.selected.indices = np.flatnonzero(marked).tolist()
        finally:
            self._drawing = False

    def _picked(self, attr: str, old: list[int], new: list[int]) -> None:
        if not self._drawing and len(new) == 1 and new[0] < len(self._edges):
            j, k = (int(region) for region in self._edges.loc[new[0], ["j", "k"]])
            region = self.state.region if self.state.region in (j, k) else j
            self.state.param.update(edge=(j, k), region=region)
