"""NumPy's .npy files: one run, or a stack of them."""

from __future__ import annotations

from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .report import Log
from .strays import check_values
from .table import File, NotTimeSeries, Table


def read_npy(file: File, log: Log) -> list[Table]:
    """Read a 2-D array as one run, and a 3-D array as runs along its first axis."""
    array = _load(file)
    if array.dtype.kind in "US":
        raise NotTimeSeries("an array of text")
    if array.dtype.kind not in "biuf":
        raise ValueError(
            f"{file.name} holds values of type {array.dtype}; save a plain array of real numbers."
        )
    if array.ndim not in (2, 3) or array.size == 0:
        raise NotTimeSeries(f"an array of shape {array.shape}, neither a run nor a stack of runs")
    if array.ndim == 2:
        tables = [Table(file, array)]
    else:
        tables = [Table(file, run, position=k) for k, run in enumerate(array, 1)]
    check_values(tables[0])
    for table in tables:
        if np.isinf(table.values).any():
            row, column = np.argwhere(np.isinf(table.values))[0] + 1
            raise ValueError(
                f"There is an infinite value in {table.name}, row {row}, column {column} "
                "(counting from 1); replace it with a number, or with NaN to censor the frame."
            )
    if array.ndim == 3:
        log.note_file(file.name, f"the first axis of {array.shape} was taken to count the runs")
    return tables


def _load(file: File) -> NDArray[Any]:
    with file.path.open("rb") as stream:
        try:
            return np.lib.format.read_array(stream, allow_pickle=False)
        except (ValueError, EOFError, SyntaxError, TokenError) as error:
            if "allow_pickle" in str(error):
                raise ValueError(
                    f"{file.name} holds pickled Python objects, which are unsafe to load; "
                    "save each run as a plain array of numbers in a file of its own."
                ) from None
            raise ValueError(
                f"{file.name} is cut short or is not a NumPy file; "
                "copy it again, or save it again with numpy.save."
            ) from error
