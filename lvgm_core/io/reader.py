"""From files to a cohort."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import get_args

import pandas as pd

from ..atlas import Atlas, named_atlas
from ..cohort import Cohort
from ..monitor import Monitor
from ..validation import check_number
from . import limits
from .archives import unpack_zips
from .boundary import Boundary, PathLike
from .formats import READERS, read_file
from .labels import are_positions
from .naming import note_twins, run_ids, subject_id
from .orientation import infer_orientation
from .parcellations import choose_parcellation
from .participants import find_participants, join_participants
from .regions import align_regions, match_atlas
from .report import Log
from .sources import Selection, Source, select_files
from .strays import check_name
from .table import File, NotTimeSeries, Orientation, Table


def load_cohort(
    source: Source,
    *,
    atlas: str | Atlas | None = None,
    participants: PathLike | pd.DataFrame | None = None,
    orientation: Orientation | None = None,
    parcellation: str | None = None,
    tr: float | None = None,
    within: PathLike | None = None,
    progress: Callable[[float], None] | None = None,
    cancel: Event | None = None,
) -> Cohort:
    """Read region time series from tables, arrays or images.

    Parameters
    ----------
    source : path, glob, or list of them
        A folder is searched below, too, and a zip is unpacked.
        Files that are not time series are skipped.
    atlas : {"power264", "dosenbach160", "seitzman300"} or Atlas, optional
    participants : path or DataFrame, optional
        A table with a row per subject. By default, a ``participants.tsv`` beside the data.
    orientation : {"frames_in_rows", "regions_in_rows"}, optional
        By default it is decided by the names in the files, the atlas's size or the axis that
        all files share, in that order. Failing those, rows are frames, and a note says so.
    parcellation : str, optional
        Which atlas's files to read, where their names show several.
    tr : float, optional
        Seconds between frames. By default, what the files or their sidecars say.
    within : path, optional
        Read nothing outside this folder, except through DataLad's links into ``.git/annex``.
        Relative paths start there, and so do the paths in messages.
    progress : callable, optional
        Called with the fraction that is done.
    cancel : threading.Event, optional
        Once it is set, reading stops with `Cancelled`.

    Returns
    -------
    Cohort
        Runs of shape (frames, regions), unscaled, in natural order of path. Its `notes` list
        everything that was assumed or skipped.

    Raises
    ------
    AtlasMismatch
        If the atlas and the data differ in their number of regions.
    SeveralParcellations
        If `parcellation` is needed. Its `choices` are the answers.
    ValueError
        If the files cannot be read safely. The message names the file, cause and remedy.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(f"{folder}/sub-10.npy", np.ones((150, 264)))
    ...     np.save(f"{folder}/sub-9.npy", np.ones((172, 264)))
    ...     cohort = load_cohort(folder, atlas="power264")
    >>> cohort.run_ids
    ['sub-9', 'sub-10']
    """
    if orientation not in (None, *get_args(Orientation)):
        raise ValueError(
            f'orientation must be "frames_in_rows", "regions_in_rows" or None, not {orientation!r}.'
        )
    if atlas is not None and not isinstance(atlas, Atlas):
        atlas = named_atlas(str(atlas))

    if tr is not None:
        check_number("tr", tr, zero=False)
    boundary, monitor, log = Boundary.around(within), Monitor(progress, cancel), Log()
    given = participants
    if not (given is None or isinstance(given, pd.DataFrame)):
        given = File(path := boundary.locate(given), path.name, boundary)

    selection = select_files(source, boundary, log)
    with TemporaryDirectory(prefix="lvgm-") as scratch:
        selection = unpack_zips(selection, Path(scratch), log, monitor.part(0, 0.1))
        people = find_participants(selection) if given is None else given
        tables = _read_tables(selection, people, parcellation, log, monitor.part(0.1, 0.95))
        cohort = _assemble(selection, tables, atlas, given, orientation, tr, log)
    monitor.report(1)
    return cohort


def _assemble(
    selection: Selection,
    tables: list[Table],
    atlas: Atlas | None,
    participants: File | pd.DataFrame | None,
    orientation: Orientation | None,
    tr: float | None,
    log: Log,
) -> Cohort:
    table_beside = find_participants(selection) if participants is None else None
    note_twins(list(dict.fromkeys(table.file for table in tables)), log)
    orientation = orientation or infer_orientation(tables, atlas, log)
    if orientation == "regions_in_rows":
        tables = [table.transposed() for table in tables]
    for table in tables:
        limits.check_regions(table.name, table.values.shape[1])
    aligned = align_regions(tables, log)
    if atlas is not None:
        atlas = match_atlas(atlas, aligned, tables[0].file.name, log)

    ids = run_ids(tables)
    subjects = [subject_id(t.file) or run_id for t, run_id in zip(tables, ids, strict=True)]
    is_stack = all(table.position == k for k, table in enumerate(tables, 1))
    per_run = None
    if participants is not None:
        per_run = join_participants(participants, subjects, log, by_position=is_stack)
    elif table_beside is not None:
        try:
            per_run = join_participants(table_beside, subjects, log, by_position=is_stack)
        except ValueError as error:
            # A table that nobody asked for is no reason to refuse the runs.
            log.note(f"No participants were joined. {error}")
    return Cohort(
        aligned.runs,
        ids,
        [] if atlas is not None and are_positions(aligned.names) else aligned.names,
        subjects=subjects,
        participants=per_run,
        atlas=atlas,
        tr=tr,
        orientation=orientation,
        name=selection.name,
        notes=log.sentences(),
    )


def _holds_runs(file: File) -> bool:
    try:
        check_name(file)
        return bool(read_file(file, Log()))
    except ValueError as error:
        return not isinstance(error, NotTimeSeries)


def _read_tables(
    selection: Selection, participants: object, parcellation: str | None, log: Log, monitor: Monitor
) -> list[Table]:
    not_a_run = participants.path if isinstance(participants, File) else None
    files = choose_parcellation(selection.files, parcellation, _holds_runs, log)
    tables = []
    for done, file in enumerate(files):
        monitor.report(done / len(files))
        if file.path == not_a_run and not selection.is_one_file:
            continue
        # What a reader notes about a file is of no interest if the file is then skipped.
        file_log = Log()
        try:
            if not selection.is_one_file:
                check_name(file)
            tables += read_file(file, file_log)
            log.findings += file_log.findings
        except NotTimeSeries as reason:
            log.skip(file.name, str(reason))
    if not tables:
        skipped = "; ".join(f"{found.file}: {found.text}" for found in log.skipped[:3])
        raise ValueError(
            f"No time series were found in {selection.boundary.show(selection.folder)} "
            f"({skipped or 'no files'}); "
            f"give tables of frames by regions, as {', '.join(READERS)} files."
        )
    return tables
