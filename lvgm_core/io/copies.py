"""Pipelines save one run several times over, and it must count once."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from ..wording import in_prose
from .log import Log
from .naming import bids_run
from .table import File, Table

_CONN = re.compile(r"(ROI_Subject\d+)_(Condition|Session)(\d+)\.mat")
_ENDING = re.compile(r"(\.ptseries\.nii|\.nii\.gz|\.\w+)$", re.IGNORECASE)
_RUN_ENTITY = re.compile(r"_(run|dir)-[a-zA-Z0-9]+")


def drop_repeats(files: list[File], log: Log) -> list[File]:
    """Leave out the files whose names show that others hold their frames."""
    names = {file.path.name for file in files}
    denoised = {m[1] for name in names if (m := _CONN.fullmatch(name)) and m[2] == "Condition"}
    joined = {
        file.path.with_name(_RUN_ENTITY.sub("", file.path.name))
        for file in files
        if _RUN_ENTITY.search(file.path.name) and "_stat-mean_timeseries" in file.path.name
    }
    kept = []
    for file in files:
        conn = _CONN.fullmatch(file.path.name)
        if conn and conn[2] == "Session" and conn[1] in denoised:
            log.skip(file.name, "CONN's signals before denoising")
        elif conn and int(conn[3]) and f"{conn[1]}_Condition000.mat" in names:
            log.skip(file.name, "its frames are in Condition000")
        elif file.path in joined:
            log.skip(file.name, "XCP-D's concatenation of runs that were read one by one")
        else:
            kept.append(file)
    return kept


def drop_copies(tables: list[Table], log: Log) -> list[Table]:
    """Keep one of the formats that a run was saved in, and point out versions that differ."""
    namesakes: dict[object, list[Table]] = defaultdict(list)
    for table in tables:
        namesakes[_without_ending(table.file), table.position].append(table)
    copies = set()
    for group in namesakes.values():
        best, *others = sorted(group, key=lambda t: not (t.column_labels or t.row_labels))
        for other in others:
            if _are_equal(best, other):
                log.skip(other.file.name, "a copy of a run that was read in another format")
                copies.add(other)
    tables = [table for table in tables if table not in copies]

    versions: dict[object, set[str]] = defaultdict(set)
    for table in tables:
        versions[bids_run(table.file) or _without_ending(table.file)].add(table.file.name)
    if twins := [name for names in versions.values() if len(names) > 1 for name in sorted(names)]:
        log.note(
            f"{in_prose(twins)} are named like versions of the same runs and were all read; "
            "if they are, choose one version with a glob."
        )
    return tables


def _without_ending(file: File) -> Path:
    return file.path.parent / _ENDING.sub("", file.path.name)


def _are_equal(a: Table, b: Table) -> bool:
    """Equal but for the rounding of text."""
    spread = np.nan_to_num(np.diff(a.values.astype(float), axis=0)).std()
    return a.values.shape == b.values.shape and np.allclose(
        a.values, b.values, rtol=1e-5, atol=1e-4 * spread, equal_nan=True
    )
