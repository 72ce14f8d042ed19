"""Arrays that live in files, and take memory only between their use and their release."""

from __future__ import annotations

import mmap
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile, gettempdir
from threading import Lock
from typing import IO, Any, Self
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

SPOOL_BYTES = 2**28  # Each map holds a file descriptor, so many arrays share one file.


class MappedFile(mmap.mmap):
    """A map that is shared with its file, so that dropping its pages loses nothing."""

    folder: Path  # where arrays that are made from this one go
    path: Path | None  # None if the file has no name
    is_writable: bool

    @classmethod
    def of(cls, file: IO[bytes], folder: Path, path: Path | None, is_writable: bool) -> Self:
        access = mmap.ACCESS_WRITE if is_writable else mmap.ACCESS_READ
        mapped = cls(file.fileno(), 0, access=access)
        mapped.folder, mapped.path, mapped.is_writable = folder, path, is_writable
        return mapped


class _Spool(MappedFile):
    file: IO[bytes]
    filled: int

    def __del__(self) -> None:
        self.file.close()


_spools: WeakValueDictionary[Path, _Spool] = WeakValueDictionary()
_spooling = Lock()


def map_file(path: Path, is_writable: bool = False) -> MappedFile:
    with path.open("r+b" if is_writable else "rb") as file:
        return MappedFile.of(file, path.parent, path, is_writable)


def file_of(array: NDArray[Any]) -> MappedFile | None:
    """The file that an array is a view of, if any."""
    base: Any = array
    while isinstance(base, np.ndarray):
        base = base.base
    return base if isinstance(base, MappedFile) else None


def release(array: NDArray[Any]) -> None:
    """Give up the resident pages of the array's file. They return when they are next read."""
    if (file := file_of(array)) is not None and hasattr(mmap, "MADV_DONTNEED"):
        file.madvise(mmap.MADV_DONTNEED)


def one_by_one(arrays: Iterable[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    """Yield each array, and release it before the next."""
    for array in arrays:
        yield array
        release(array)


def scratch_folder(wanted: Path) -> Path:
    """The folder if it can be written to, and otherwise the system's temporary one."""
    return wanted if os.access(wanted, os.W_OK | os.X_OK) else Path(gettempdir())


def spill(values: NDArray[Any], folder: Path) -> NDArray[Any]:
    """A read-only copy in a nameless file, which goes with the last array in it."""
    with _spooling:
        spool = _spools.get(folder)
        if spool is None or spool.filled + values.nbytes > len(spool):
            file = TemporaryFile(dir=scratch_folder(folder))  # noqa: SIM115
            file.truncate(max(SPOOL_BYTES, values.nbytes))
            spool = _spools[folder] = _Spool.of(file, folder, None, False)
            spool.file, spool.filled = file, 0
        # On a full disk this raises an error, where writing to the map would kill the process.
        offset = spool.file.seek(spool.filled)
        spool.file.write(values.tobytes())
        spool.file.flush()
        spool.filled += values.nbytes + -values.nbytes % 64
    return np.ndarray(values.shape, values.dtype, spool, offset)


def kept_like(source: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    """`values`, which were made from `source`, and on disk if that is."""
    if (file := file_of(source)) is None:
        return values
    release(source)
    return spill(values, file.folder)


def reduce_by_path(array: NDArray[Any]) -> Any:
    """How to pickle a view of a named file without its values; None for any other array."""
    if (file := file_of(array)) is None or file.path is None:
        return None
    offset = array.ctypes.data - np.frombuffer(file, np.uint8).ctypes.data
    return np.ndarray, (array.shape, array.dtype, file, offset, array.strides)


def reopen(path: Path, size: int, is_writable: bool) -> MappedFile:
    """The file that another process has mapped."""
    with suppress(OSError, ValueError):
        if len(file := map_file(path, is_writable)) == size:
            return file
    raise ValueError(
        f"A worker cannot open {path}; keep the stored cohort in a folder that all machines "
        "can read and write under the same path."
    )
