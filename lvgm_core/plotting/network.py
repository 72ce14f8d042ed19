"""The network as a picture: glass brains or a matrix for print, and a view to turn in 3-D.

Matplotlib and nilearn are imported on use, since they take seconds and a fit needs neither.
"""

from __future__ import annotations

import io
import re
from collections.abc import Callable
from threading import Lock
from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.arrays import Floats
from .._utils.text import printable
from .._utils.wording import capital, count
from ..data.atlas import Atlas, with_anatomy
from ..data.cohort import Cohort
from ..estimators.comparison import Comparison
from ..estimators.fit import Fit
from .glass import draw_brains

if TYPE_CHECKING:
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

WIDTH = 7.2  # inches: two columns of a journal
MOST_NAMES = 40  # on a matrix's axis; past this, regions are numbered
MOST_LABELS = 15  # in the 3-D view, where hundreds would hide the brain
NODE_COLOUR = "#39424b"
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}

# Figures are made without pyplot, but all of Matplotlib shares one cache of fonts.
_drawing = Lock()


def figure_file(make: Callable[[], Figure], kind: str) -> bytes:
    """A figure as ``"svg"``, ``"pdf"`` or ``"png"``."""
    buffer = io.BytesIO()
    with _drawing:
        make().savefig(buffer, format=kind, dpi=300, facecolor="white")
    return buffer.getvalue()


def draw(comparison: Comparison) -> Figure:
    """The model and its rival, each with its own colour scale, since their units may differ."""
    graphs = [(_title(comparison, fit), fit.weights) for fit in comparison.fits]
    return draw_graphs(graphs, comparison.cohort)


def draw_graphs(graphs: list[tuple[str, Floats]], cohort: Cohort, unit: str = "weight") -> Figure:
    """Each matrix under its title, on glass brains if the cohort has an atlas."""
    from matplotlib.figure import Figure

    count = len(graphs)
    if cohort.atlas is None:
        figure = Figure(figsize=(WIDTH, 3.3) if count > 1 else (5, 4.3), layout="constrained")
        panels = figure.subplots(1, count, squeeze=False)[0]
        for (title, weights), axes in zip(graphs, panels, strict=True):
            _matrix(axes, weights, cohort.region_names)
            _colour_bar(axes.inset_axes((1.04, 0.15, 0.035, 0.7)), weights, unit)
            axes.set_title(title.replace(": ", "\n"), fontsize=8, **PLAIN)
        return figure
    figure, height = Figure(figsize=(WIDTH, 2.5 * count)), 1 / count
    for row, (title, weights) in enumerate(graphs):
        bottom = 1 - (row + 1) * height
        _brains(figure.add_axes((0, bottom, 0.88, 0.9 * height)), weights, cohort.atlas)
        bar = figure.add_axes((0.89, bottom + 0.15 * height, 0.014, 0.6 * height))
        _colour_bar(bar, weights, unit)
        figure.text(0.01, bottom + 0.92 * height, title, fontsize=9, **PLAIN)
    return figure


def view_3d(comparison: Comparison) -> bytes:
    """nilearn's page, which carries its own copy of Plotly."""
    from nilearn.plotting import view_connectome

    cohort, model = comparison.cohort, comparison.model
    assert cohort.atlas is not None
    strength = np.abs(model.weights).sum(axis=0)
    named = {k for k in np.argsort(-strength, kind="stable")[:MOST_LABELS] if strength[k]}
    # nilearn puts labels in a script as they are. Plotly obeys their tags but draws `&lt;` as it
    # stands, so brackets are exchanged, not escaped.
    labels = [
        _short(name, 40).translate(str.maketrans("<>", "‹›")) if k in named else ""
        for k, name in enumerate(with_anatomy(cohort.region_names, cohort.atlas))
    ]
    view = view_connectome(
        model.weights,
        cohort.atlas.coords,
        edge_cmap=_colours(),
        node_color=NODE_COLOUR,
        node_labels=labels,
        title=_title(comparison, model),
        title_fontsize=18,
        colorbar=model.n_edges > 0,
        colorbar_fontsize=14,
    )
    # The icon is the one thing that the page would fetch from the internet.
    return re.sub(r'<link rel="icon"[^>]*>', "", view.get_standalone(), count=1).encode()


def _brains(axes: Any, weights: Floats, atlas: Atlas) -> None:
    from matplotlib.collections import LineCollection

    places = draw_brains(axes, atlas.coords)
    pairs = np.argwhere(np.triu(weights))
    pairs = pairs[np.argsort(np.abs(weights[tuple(pairs.T)]))]
    colours = _colours()(0.5 + 0.5 * weights[tuple(pairs.T)] / _limit(weights))
    sizes = np.where(weights.any(axis=0), 6.0, 1.5)
    for points in places:
        axes.add_collection(LineCollection(points[pairs], colors=colours, lw=1.1), autolim=False)
        axes.scatter(*points.T, sizes, NODE_COLOUR, linewidths=0, zorder=3)


def _matrix(axes: Any, weights: Floats, names: list[str]) -> None:
    limit = _limit(weights)
    axes.imshow(
        np.ma.masked_array(weights, weights == 0),
        cmap=_colours(),
        vmin=-limit,
        vmax=limit,
        interpolation="none",
        origin="upper",
        extent=(0.5, len(names) + 0.5, len(names) + 0.5, 0.5),
    )
    if len(names) <= MOST_NAMES:
        ticks = np.arange(len(names)) + 1
        labels = [_short(name) for name in names]
        axes.set_xticks(ticks, labels, rotation=90, **PLAIN)
        axes.set_yticks(ticks, labels, **PLAIN)
        axes.tick_params(labelsize=min(7, 160 / len(names)), length=2)
    else:
        axes.set_xlabel("region", fontsize=8)
        axes.tick_params(labelsize=7, length=2)


def _colour_bar(axes: Any, weights: Floats, unit: str) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    if not weights.any():
        axes.set_visible(False)
        return
    scale = ScalarMappable(Normalize(-_limit(weights), _limit(weights)), _colours())
    axes.figure.colorbar(scale, cax=axes).set_label(unit, fontsize=8)
    axes.tick_params(labelsize=7, length=2)


def _colours() -> Colormap:
    """Blue to vermilion. The sign shows at once, so that no weak edge fades into the paper."""
    from matplotlib.colors import LinearSegmentedColormap

    stops = [(0, "#003f6b"), (0.499, "#8ccbf0"), (0.501, "#f7b980"), (1, "#a32e00")]
    return LinearSegmentedColormap.from_list("weights", stops)


def _short(name: str, most: int = 24) -> str:
    line = printable(" ".join(name.split()))
    return line if len(line) <= most else f"{line[: most // 2 - 1]}…{line[-most // 2 :]}"


def _limit(weights: Floats) -> float:
    return float(np.abs(weights).max()) or 1.0


def _title(comparison: Comparison, fit: Fit) -> str:
    simulated = "" if comparison.cohort.truth is None else " (simulated data)"
    return f"{capital(fit.method.title)}: {count(fit.n_edges, 'edge')}{simulated}"
