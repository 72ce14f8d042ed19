"""What the reader of a format is given, and what it hands back."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from numpy.typing import NDArray

Orientation = Literal["frames_in_rows", "regions_in_rows"]


@dataclass(frozen=True)
class File:
    """A file, with the name that messages use: its path below the cohort's folder."""

    path: Path
    name: str


@dataclass(frozen=True, eq=False)
class Table:
    """One run, the way round that its file has it.

    Attributes
    ----------
    file : File
    values : ndarray of shape (rows, columns)
    row_labels, column_labels : list of str or None
    orientation : str or None
        Set only where the file leaves no doubt.
    position : int or None
        The run's place in a file of several, counting from 1.
    """

    file: File
    values: NDArray[Any]
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None
    orientation: Orientation | None = None
    position: int | None = None

    @property
    def name(self) -> str:
        prefix = "" if self.position is None else f"run {self.position} of "
        return prefix + self.file.name

    def transposed(self) -> Table:
        return Table(
            self.file, self.values.T, self.column_labels, self.row_labels, None, self.position
        )


class NotTimeSeries(ValueError):
    """A file holds something else, and can be skipped; a damaged run raises a plain ValueError.

    The message is a reason that completes "Skipped FILE: ...".
    """
