"""The few lines by which a cohort or a result shows itself in a notebook."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from .text import printable
from .wording import count

MOST_ROWS = 10
MOST_SENTENCES = 6


def shown(value: Any) -> str:
    """A table's cell, for reading."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value) is True:
        return "–"
    if isinstance(value, float | np.floating):
        return f"{value:.4g}".replace("inf", "∞").replace("-", "−")
    return str(value)


def summary_html(
    title: str,
    sentences: Iterable[str] = (),
    table: pd.DataFrame | Mapping[str, Any] | None = None,
) -> str:
    """All text is plain. A mapping is one row, less what is None; a frame's index is not shown."""
    lines = list(sentences)
    if len(lines) > MOST_SENTENCES:
        lines[MOST_SENTENCES - 1 :] = [f"… and {len(lines) - MOST_SENTENCES + 1:,} more notes."]
    parts = [_tag("strong", title), *(_tag("div", line) for line in lines)]
    if isinstance(table, Mapping):
        frame = pd.DataFrame([table], dtype=object).dropna(axis=1)
    else:
        frame = pd.DataFrame(table)
    if not frame.empty:
        body = frame.head(MOST_ROWS).itertuples(index=False, name=None)
        rows = [_row("th", frame.columns), *(_row("td", row) for row in body)]
        parts.append(f"<table>{''.join(rows)}</table>")
        if len(frame) > MOST_ROWS:
            parts.append(_tag("div", f"… and {count(len(frame) - MOST_ROWS, 'more row')}."))
    # The classes keep MathJax from reading a name's dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _row(tag: str, cells: Iterable[Any]) -> str:
    return f"<tr>{''.join(_tag(tag, shown(cell)) for cell in cells)}</tr>"


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(printable(text))}</{name}>"
