"""A folder for files that are needed only during a call."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """A new folder, which is removed afterwards as far as it can be.

    Windows cannot delete an open file, such as an image that an error's traceback still holds.
    That must not take the place of the result, or of the error.
    """
    with TemporaryDirectory(prefix="lvgm-", ignore_cleanup_errors=True) as name:
        yield Path(name)
