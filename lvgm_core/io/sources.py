"""From a path, a glob or a list of them to files."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from .table import File

PathLike = str | os.PathLike[str]
Source = PathLike | Iterable[PathLike]


@dataclass(frozen=True)
class Selection:
    """Files in natural order, and the deepest folder that holds everything asked for."""

    folder: Path
    files: list[File]
    is_one_file: bool


def select_files(source: Source) -> Selection:
    """Find every file that `source` stands for, each once."""
    matches = [path for entry in _entries(source) for path in _expand(entry)]
    folder = Path(os.path.commonpath([path if path.is_dir() else path.parent for path in matches]))
    visited: set[Path] = set()
    paths = {path for match in matches for path in _walk(match, visited)}
    files = [File(path, path.relative_to(folder).as_posix()) for path in paths]
    files.sort(key=lambda file: (natural_key(file.name), file.name))
    return Selection(folder, files, is_one_file=len(matches) == 1 and not matches[0].is_dir())


def absolute(path: PathLike) -> Path:
    """The full path, with links unresolved: DataLad's point at files named by their hash."""
    return Path(os.path.normpath(Path(path).expanduser().absolute()))


def natural_key(name: str) -> list[str | int]:
    """A key that sorts ``sub-2`` before ``sub-10``."""
    pieces = re.split(r"(\d+)", name.casefold())
    return [int(piece) if k % 2 else piece for k, piece in enumerate(pieces)]


def is_hidden(path: Path) -> bool:
    return path.name.startswith((".", "~$")) or path.name in ("__MACOSX", "__pycache__")


def _entries(source: Source) -> list[PathLike]:
    items = source if isinstance(source, Iterable) and not isinstance(source, str) else [source]
    entries: list[PathLike] = []
    for entry in items:
        if not isinstance(entry, str | os.PathLike):
            raise ValueError(
                f"Expected a path but got {type(entry).__name__}; give load_cohort a file, a "
                "folder or a glob, and give arrays straight to the estimator."
            )
        entries.append(entry)
    if not entries or "" in entries:
        raise ValueError("No path was given; give a file, a folder, a glob or a list of them.")
    return entries


def _expand(entry: PathLike) -> list[Path]:
    path = absolute(entry)
    if path.exists():
        return [path]
    if not re.search(r"[*?[]", os.fspath(entry)):
        raise ValueError(f"There is no file or folder {path}; check the path.")
    pattern = str(Path(entry).expanduser())
    matches = glob.glob(pattern, recursive=True)  # noqa: PTH207
    if not matches:
        raise ValueError(f"No file matches {pattern}; check the pattern.")
    return [absolute(match) for match in sorted(matches)]


def _walk(path: Path, visited: set[Path]) -> Iterator[Path]:
    """The files at or below `path`. A hidden folder is yielded whole, to be reported once."""
    if not path.is_dir():
        yield path
    elif path.resolve() not in visited:
        visited.add(path.resolve())
        try:
            children = sorted(path.iterdir())
        except OSError as error:
            raise ValueError(
                f"The folder {path} cannot be opened ({error.strerror}); check its permissions."
            ) from None
        for child in children:
            yield from [child] if is_hidden(child) else _walk(child, visited)
