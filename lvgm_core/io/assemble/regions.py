"""One list of regions for all runs, and any coordinates that their files give."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._utils.mapped import file_of, kept_like
from ..._utils.wording import in_prose
from ...data.atlas import Atlas
from .. import limits
from ..formats.labels import are_positions
from ..log import Log
from ..table import Table


@dataclass(frozen=True, eq=False)
class Aligned:
    """Runs of shape (frames, regions) with the same regions; `names` is empty if unknown."""

    runs: list[NDArray[Any]]
    names: list[str]


def align_regions(tables: list[Table], log: Log) -> Aligned:
    """Match columns by name where the names differ between runs, and otherwise by position."""
    headers = list(dict.fromkeys(tuple(t.column_labels) for t in tables if t.column_labels))
    if len(headers) > 1 and not all(are_positions(list(header)) for header in headers):
        return _align_by_name(tables, log)
    (usual, _), *_ = Counter(table.values.shape[1] for table in tables).most_common()
    example = next(table for table in tables if table.values.shape[1] == usual)
    for table in tables:
        if table.values.shape[1] != usual:
            raise ValueError(
                f"{table.name} has {table.values.shape[1]} regions but {example.name} has "
                f"{usual}; leave it out, or name the regions in a header in every file."
            )
        if headers and not table.column_labels:
            log.note_file(table.name, "the unnamed regions were taken to match the other files'")
    return Aligned([table.values for table in tables], list(headers[0]) if headers else [])


def atlas_in_files(tables: list[Table], names: list[str]) -> Atlas | None:
    """The coordinates that the files themselves give, in the first that has every region."""
    for atlas in (table.atlas for table in tables if table.atlas is not None):
        if atlas.region_names == names:
            return atlas
        if order := _find(names, atlas.region_names):
            return atlas.take(order)
    return None


def _find(wanted: Sequence[object], known: Sequence[object]) -> list[int]:
    """Where each wanted item is, or nothing unless each is there once."""
    positions = {item: k for k, item in enumerate(known)}
    is_clear = len(positions) == len(known) and len(set(wanted)) == len(wanted)
    return (
        [positions[item] for item in wanted] if is_clear and positions.keys() >= {*wanted} else []
    )


def _align_by_name(tables: list[Table], log: Log) -> Aligned:
    fullest = max(tables, key=lambda table: len(table.column_labels or []))
    names = _unique_names(fullest)
    for table in tables:
        own, known = _unique_names(table), set(names)
        if 2 * len(known.intersection(own)) < len(own):
            raise ValueError(
                f"Most of the {len(own)} regions in {table.name} are not among the "
                f"{fullest.values.shape[1]} in {fullest.name}; load one atlas's files at a time."
            )
        # A new region goes after its neighbour, since an atlas may be matched by position.
        for k, name in enumerate(own):
            if name not in known:
                names.insert(names.index(own[k - 1]) + 1 if k else 0, name)
    limits.check_regions(f"With the other files, {fullest.name}", len(names))
    if file_of(fullest.values) is None:
        limits.check_shape("the aligned runs", (sum(len(t.values) for t in tables), len(names)))
    log.note(f"The runs' regions differ and were aligned by name, in the order of {fullest.name}.")
    return Aligned([kept_like(t.values, _reindex(t, names, log)) for t in tables], names)


def _unique_names(table: Table) -> list[str]:
    if not table.column_labels:
        raise ValueError(
            f"{table.name} does not name its regions, and the other files disagree about "
            "theirs; add a header to it, or leave it out."
        )
    ((name, count),) = Counter(table.column_labels).most_common(1)
    if count > 1:
        raise ValueError(
            f"{table.name} has {count} regions named {name!r}, so it cannot be aligned with "
            "the other files; give each region its own name."
        )
    return list(table.column_labels)


def _reindex(table: Table, names: list[str], log: Log) -> NDArray[Any]:
    own = {name: k for k, name in enumerate(table.column_labels or [])}
    run = table.values[:, [own.get(name, 0) for name in names]]
    if missing := [name for name in names if name not in own]:
        log.note_file(table.name, f"NaN stands in for the missing {in_prose(missing)}")
        return np.where([name in own for name in names], run, np.nan)
    return run
