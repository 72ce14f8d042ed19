"""Plain text tables: bytes → lines → dialect → layout → numbers → a run without its margins."""

from __future__ import annotations

from ..report import Log
from ..strays import check_values
from ..table import File, Table
from .cells import parse_cells
from .dialect import sniff_dialect
from .layout import find_layout
from .lines import read_lines
from .margins import trim_margins


def read_text(file: File, log: Log) -> list[Table]:
    """Read a delimited table as one run."""
    lines = read_lines(file, log)
    layout = find_layout(file, lines, sniff_dialect(lines), log)
    table = trim_margins(file, layout, parse_cells(file, layout), log)
    check_values(table)
    return [table]
