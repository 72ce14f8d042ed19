"""Run and subject identifiers, from the names of files."""

from __future__ import annotations

import re
from collections import Counter

from .report import Log, listing
from .table import File, Table

_RUN_ENTITIES = ("sub", "ses", "task", "acq", "dir", "run", "echo")
_ENTITY = re.compile(r"(?<![a-zA-Z0-9])([a-z]+)-([a-zA-Z0-9]+)")
_SUBJECT = re.compile(r"(?<![a-z])(?:subject|subj|sub|participant)[-_ ]?\d+", re.IGNORECASE)
# Serial numbers, as in ABIDE and ADHD-200, are longer than any count of runs or regions.
_SERIAL = re.compile(r"\d{5,}")


def run_ids(tables: list[Table]) -> list[str]:
    """The shortest name for each run that no run in another file has."""
    choices = {table.file: _names(table.file) for table in tables}
    chosen: dict[File, str] = {}
    for options in zip(*choices.values(), strict=True):
        counts = Counter(options)
        taken = set(chosen.values())
        for file, option in zip(choices, options, strict=True):
            if counts[option] == 1 and option not in taken:
                chosen.setdefault(file, option)
    return [
        chosen.get(table.file, table.file.name)
        + ("" if table.position is None else f" run {table.position}")
        for table in tables
    ]


def subject_id(file: File) -> str | None:
    """The subject that the file's name, or failing that a folder above it, refers to."""
    if label := _entities(file).get("sub"):
        return f"sub-{label}"
    parts = [file.path.stem, *reversed(file.name.split("/")[:-1])]
    for part in parts:
        if match := _SUBJECT.search(part):
            return match[0]
    serials = _SERIAL.findall(file.path.stem) or list(filter(_SERIAL.fullmatch, parts))
    return serials[0] if len(serials) == 1 else None


def note_twins(files: list[File], log: Log) -> None:
    """A run saved in two formats would count twice."""
    counts = Counter(file.path.with_suffix("") for file in files)
    if twins := [file.name for file in files if counts[file.path.with_suffix("")] > 1]:
        log.note(
            f"{listing(twins)} have namesakes in another format and were all "
            "read; if they are copies, choose one format with a glob."
        )


def _entities(file: File) -> dict[str, str]:
    """BIDS keys and values. Folders count up to ``sub-*/ses-*/func``, wherever reading began."""
    folders = [part for part in file.path.parts[-4:-1] if re.fullmatch(r"(sub|ses)-\w+", part)]
    return dict(_ENTITY.findall("_".join([*folders, file.path.stem])))


def _names(file: File) -> list[str]:
    """What a file's run could be called, shortest first."""
    stem, entities = file.path.stem, _entities(file)
    bids = "_".join(f"{key}-{entities[key]}" for key in _RUN_ENTITIES if key in entities)
    if "sub" not in entities:
        bids = stem
    longer = stem if entities.get("sub", "") in stem else f"{bids}_{stem}"
    return [bids, longer, file.name.removesuffix(file.path.suffix)]
