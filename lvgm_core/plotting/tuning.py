"""A measure over λ and γ, as a grid of numbered cells."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.stats import rankdata

from .._utils.arrays import Floats
from .._utils.docs import fill_doc
from .._utils.validation import check_choice, check_number, check_result
from ..estimators.fit import as_fit
from ..tuning import TuningMap
from .display import Display, open_axes, size_of
from .style import SMALL, VERMILION, WIDTH, set_labels, set_title, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Each one's title and format, with those by which one would choose first.
MEASURES = {
    "stability": ("Estimation stability (lower is better)", ".2g"),
    "criterion": ("Information criterion above its least (lower is better)", ".2g"),
    "edges": ("Edges", ".0f"),
    "jumps": ("Jumps of one region's Δ in a run", ".1f"),
    "overlap": ("Share of the edges that the rival finds too", ".2f"),
    "f1": ("F1 against the truth (simulated data)", ".2f"),
}
LOW_IS_GOOD = ("stability", "criterion")


@fill_doc
def plot_tuning_map(
    found: TuningMap,
    measure: str | None = None,
    *,
    marks: Mapping[str, Any] | None = None,
    title: str | None = None,
    axes: Axes | Figure | None = None,
) -> Display:
    """Draw one measure of a tuning map. Cells give its value, and are shaded by its rank.

    Parameters
    ----------
    found : TuningMap
        From `lvgm_core.tuning.tuning_map`.
    measure : str, optional
        One of its `measures`. By default the first that it has of stability, criterion and edges.
    marks : dict, optional
        Settings whose nearest cells to outline, by label. Each is a fitted model, or (λ, γ).
    %(title)s
    %(axes)s

    Returns
    -------
    %(display)s

    Examples
    --------
    >>> from lvgm_core import FusedLatentGraph
    >>> from lvgm_core.plotting import plot_tuning_map
    >>> from lvgm_core.simulation import make_toy
    >>> from lvgm_core.tuning import tuning_map
    >>> found = tuning_map(make_toy(), FusedLatentGraph(), [0.1, 0.2], [2, 8])
    >>> plot_tuning_map(found, "edges", marks={"chosen": (0.1, 8)}).close()
    """
    from matplotlib.patches import Rectangle

    check_result(found, TuningMap, "tuning_map")
    if measure is None:
        measure = next(name for name in [*MEASURES, *found.measures] if name in found.measures)
    check_choice("measure", measure, found.measures)
    settings = {label: _setting(mark) for label, mark in (marks or {}).items()}
    heading, form = MEASURES.get(measure, (measure, ".2g"))
    values = found.measures[measure]
    known = np.isfinite(values)
    if measure == "criterion" and known.any():
        values = values - values[known].min()
    # Measures span orders of magnitude, so a scale of values would leave most cells alike.
    ranks = rankdata(-values[known] if measure in LOW_IS_GOOD else values[known], "dense") - 1
    shade = np.full(values.shape, np.nan)
    shade[known] = ranks / max(ranks.max(initial=0), 1)

    n_rows, n_columns = values.shape
    axes = open_axes(axes, np.clip(1 + 0.5 * n_columns, 4, WIDTH), 1.0 + 0.32 * n_rows)
    corners = np.arange(n_columns + 1) - 0.5, np.arange(n_rows + 1) - 0.5
    axes.pcolormesh(*corners, shade, cmap="cividis", vmin=0, vmax=1, edgecolors="white", lw=0.5)
    size = min(SMALL, size_of(axes)[0] / n_columns / 3.6)
    for row, column in np.argwhere(known):
        ink, value = "black" if shade[row, column] > 0.53 else "white", values[row, column]
        text = f"{value:.0f}" if value >= 100 else format(value, form)
        axes.text(column, row, text, color=ink, size=size, ha="center", va="center")
    set_labels(axes, "λ (fewer edges →)", "γ (fewer jumps →)" if n_rows > 1 else "γ")
    axes.set_xticks(range(n_columns), grid_labels(found.lams), size=size)
    axes.set_yticks(range(n_rows), grid_labels(found.gammas))
    axes.spines[:].set_visible(False)

    keys = []
    looks = cycle([(VERMILION, "-", 1.0), ("#00c8ff", "--", 0.84), ("#ff66c4", ":", 0.7)])
    for (label, (lam, gamma)), (colour, dashes, side) in zip(settings.items(), looks, strict=False):
        corner = (
            nearest_cell(lam, found.lams) - side / 2,
            nearest_cell(gamma, found.gammas) - side / 2,
        )
        look: dict[str, Any] = {"ec": colour, "ls": dashes, "lw": 1.6, "clip_on": False}
        look["label"] = "{} (λ = {}, γ = {})".format(short(str(label)), *grid_labels([lam, gamma]))
        keys.append(axes.add_patch(Rectangle(corner, side, side, fill=False, **look)))
    set_title(axes, heading if title is None else title, keys)
    return Display((axes,))


def _setting(mark: Any) -> tuple[float, float]:
    if not (isinstance(mark, tuple | list) and len(mark) == 2):
        fit = as_fit(mark, "mark")
        return fit.lam, fit.gamma
    check_number("A mark's λ", mark[0])
    check_number("A mark's γ", mark[1], infinite=True)
    return mark[0], mark[1]


def grid_labels(grid: Iterable[float]) -> list[str]:
    return ["∞" if value == np.inf else f"{float(f'{value:.2g}'):g}" for value in grid]


def nearest_cell(value: float, grid: Floats) -> int:
    """On a logarithmic grid, which may end in infinity."""
    if value == np.inf:
        return len(grid) - 1
    tiny = np.finfo(float).tiny
    return int(np.abs(np.log(np.maximum(grid, tiny)) - np.log(max(value, tiny))).argmin())
