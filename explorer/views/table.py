"""A sortable table whose cells are plain text, and whose rows can be chosen."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import ColumnDataSource, DataTable, NumberFormatter, TableColumn

from ..theme import style_sheet
from .parts import FILL


@dataclass(frozen=True)
class Column:
    field: str
    title: str
    width: int
    form: str | None = None  # for numbers, in the notation of Bokeh's NumberFormatter


class Table:
    """`choose` gets the position, in the data frame, of the row that the user clicked."""

    def __init__(self, columns: Sequence[Column], choose: Callable[[int], None], name: str) -> None:
        self._choose, self._columns = choose, columns
        self._length, self._marking = 0, False
        self.rows = ColumnDataSource({column.field: [] for column in columns}, name=name)
        self._table = DataTable(
            source=self.rows,
            columns=[_column(column) for column in columns],
            autosize_mode="none",  # Fitting the columns anew would slow every refit.
            index_position=None,
            reorderable=False,
            row_height=22,
            stylesheets=[style_sheet("table")],
            margin=0,
            **FILL,
        )
        self.rows.selected.on_change("indices", self._clicked)
        self.pane = pn.pane.Bokeh(self._table, margin=0, **FILL)

    def show(self, frame: pd.DataFrame) -> None:
        """Columns that the frame lacks are hidden."""
        self._length, data = len(frame), {}
        for column, drawn in zip(self._columns, self._table.columns, strict=True):
            drawn.visible = column.field in frame
            values = frame.get(column.field, pd.Series(np.zeros(len(frame))))
            data[column.field] = values.to_numpy(float) if column.form else list(map(str, values))
        self.rows.data = data

    def mark(self, rows: Iterable[int]) -> None:
        self._marking = True
        try:
            self.rows.selected.indices = [int(row) for row in rows]
        finally:
            self._marking = False

    def _clicked(self, attr: str, old: list[int], new: list[int]) -> None:
        if not self._marking and len(new) == 1 and new[0] < self._length:
            self._choose(new[0])


def _column(column: Column) -> TableColumn:
    drawn = TableColumn(field=column.field, title=column.title, width=column.width)
    if column.form:
        drawn.formatter = NumberFormatter(format=column.form, nan_format="–")
    return drawn
