"""Where a plot is drawn, and how it becomes a file."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from threading import RLock
from typing import TYPE_CHECKING, Any

from .._utils.validation import check_choice

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("svg", "pdf", "png")

# All of Matplotlib shares one cache of fonts, and one parser of mathematics.
_drawing = RLock()


@dataclass(frozen=True, eq=False, repr=False)
class Display:
    """What a plotting function drew.

    Attributes
    ----------
    panels : tuple of matplotlib.axes.Axes
        In the order of reading. Most plots have one.
    axes : matplotlib.axes.Axes
        The first of them.
    figure : matplotlib.figure.Figure
        The figure that holds them.
    """

    panels: tuple[Axes, ...]

    @property
    def axes(self) -> Axes:
        return self.panels[0]

    @property
    def figure(self) -> Figure:
        figure: Any = self.axes.figure
        return figure.figure  # The axes may be in a subfigure.

    def savefig(self, path: Any, **options: Any) -> None:
        """Save the whole figure, by default at 300 dots an inch on white.

        Parameters
        ----------
        path : path or file-like
            Where to write. Its extension, such as ``.png``, ``.svg`` or ``.pdf``, gives the format.
        **options
            Passed on to `matplotlib.figure.Figure.savefig`, such as `dpi`.
        """
        options = {"dpi": 300, "facecolor": "white", **options}
        with _drawing:
            self.figure.savefig(path, **options)

    def close(self) -> None:
        """Free a figure that pyplot holds."""
        if self.figure.canvas.manager is not None:
            from matplotlib import pyplot

            pyplot.close(self.figure)

    def __repr__(self) -> str:
        return "<Display>"


def to_bytes(
    plot: Callable[..., Display], /, *args: Any, format: str = "png", **options: Any
) -> bytes:
    """Draw a plot off the screen, from any thread, and give the content of its file.

    Parameters
    ----------
    plot : callable
        One of this module's plotting functions.
    *args
        Its positional arguments.
    format : {"png", "svg", "pdf"}, default="png"
        The kind of file.
    **options
        Its keyword arguments, other than `axes`.

    Returns
    -------
    bytes
        The file's content.

    Examples
    --------
    >>> from lvgm_core import GraphicalLasso
    >>> from lvgm_core.plotting import plot_matrix, to_bytes
    >>> from lvgm_core.simulation import make_toy
    >>> to_bytes(plot_matrix, GraphicalLasso(n_edges=5).fit(make_toy()), format="pdf")[:4]
    b'%PDF'
    """
    check_choice("format", format, FORMATS)
    return file_of(off_screen(plot, *args, **options), format)


def off_screen(plot: Callable[..., Display], /, *args: Any, **options: Any) -> Display:
    """A plot that pyplot does not hold, laid out once for however many files."""
    with _drawing:
        from matplotlib.figure import Figure

        figure = Figure()
        display = plot(*args, axes=figure, **options)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
    return display


def file_of(display: Display, format: str) -> bytes:
    buffer = io.BytesIO()
    display.savefig(buffer, format=format)
    return buffer.getvalue()


def open_axes(
    axes: Axes | Figure | None, width: float, height: float, layout: Any = "compressed"
) -> Axes:
    """The axes that were given, or new ones that fill a figure of so many inches."""
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    if isinstance(axes, Axes):
        return axes
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure()
    if not isinstance(axes, Figure) or axes.axes:
        raise ValueError(
            f"axes must be one Matplotlib Axes or an empty Figure, but got {type(axes).__name__}."
        )
    axes.set_size_inches(width, height)
    axes.set_layout_engine(layout)
    return axes.add_subplot()


def divide(axes: Axes, shares: Sequence[float], *, across: bool = False) -> list[Axes]:
    """Panels of these relative heights, or widths, which take the place of the axes."""
    if len(shares) == 1:
        return [axes]
    figure: Any = axes.figure
    place = axes.get_subplotspec()
    if place is None:
        left, bottom, right, top = axes.get_position().extents
        place = figure.add_gridspec(left=left, bottom=bottom, right=right, top=top)[0]
    # A layout engine makes room for labels by itself.
    gap = 0.35 if figure.figure.get_layout_engine() is None else None
    if across:
        grid = place.subgridspec(1, len(shares), width_ratios=shares, wspace=gap)
    else:
        grid = place.subgridspec(len(shares), 1, height_ratios=shares, hspace=gap)
    axes.remove()
    return [figure.add_subplot(grid[k]) for k in range(len(shares))]


def size_of(axes: Axes) -> tuple[float, float]:
    """The width and the height in points, before any layout."""
    box = axes.get_position(original=True).transformed(axes.figure.transSubfigure)
    return 72 * box.width / axes.figure.dpi, 72 * box.height / axes.figure.dpi
