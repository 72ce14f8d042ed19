"""Which reader takes which file."""

from __future__ import annotations

from collections.abc import Callable

from .npy import read_npy
from .report import Log
from .table import File, NotTimeSeries, Table
from .text import read_text

Reader = Callable[[File, Log], list[Table]]

# Keys are endings in lower case. They may have several parts, as ".nii.gz" has.
READERS: dict[str, Reader] = {
    ".npy": read_npy,
    ".csv": read_text,
    ".tsv": read_text,
    ".txt": read_text,
    ".1d": read_text,
}


def read_file(file: File, log: Log) -> list[Table]:
    """Read the runs in a file, with the reader whose ending matches the most of its name."""
    endings = [ending for ending in READERS if file.name.lower().endswith(ending)]
    if not endings:
        raise NotTimeSeries("not in a format that is read")
    try:
        return READERS[max(endings, key=len)](file, log)
    except OSError as error:
        raise ValueError(
            f"{file.name} cannot be opened ({error.strerror}); "
            "check its permissions and, if it is a link, its target."
        ) from None
