"""Regressing nuisance signals out of a run."""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd

from ..._utils.arrays import Bools, Floats
from ..._utils.scratch import temporary_folder
from ..bids import parse_name
from ..log import Log
from ..table import File, NotTimeSeries
from .sidecars import confounds_table, text_of

_MAX_DISPLACEMENT = 0.5
_MAX_DVARS = 1.5
_SHORTEST_STRETCH = 5
# With no more frames than regressors, the residuals are rounding errors.
_SPARE_FRAMES = 10


def denoise(file: File, run: Floats, log: Log) -> Floats:
    """Regress and scrub a run from fMRIPrep by its confounds table; leave any other as it is."""
    from nilearn.interfaces.fmriprep import load_confounds

    name = parse_name(file.path)
    # Other products, such as XCP-D's and AROMA's, have been denoised already.
    table = confounds_table(file) if name.entities.get("desc") == "preproc" else None
    if table is None:
        log.note_file(file.name, "no confounds were regressed out")
        return run
    try:
        with temporary_folder() as scratch, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "All volumes were marked")
            # nilearn takes an image's name and searches for the table, but cannot tell that of
            # task-rest from that of task-rest_acq-mb. In a folder of its own there is no doubt.
            (scratch / "sub-1_desc-confounds_timeseries.tsv").write_bytes(text_of(table).encode())
            confounds, unscrubbed = load_confounds(
                str(scratch / "sub-1_desc-preproc_bold.nii.gz"),
                strategy=("motion", "wm_csf", "high_pass", "scrub"),
                motion="basic",
                wm_csf="basic",
                scrub=_SHORTEST_STRETCH,
                fd_threshold=_MAX_DISPLACEMENT,
                std_dvars_threshold=_MAX_DVARS,
                demean=False,
            )
    except (ValueError, LookupError, TypeError) as error:
        cause = str(error).partition("\n")[0][:120]
        raise ValueError(
            f"The confounds in {table.name} cannot be used ({cause}); "
            "keep one table a run, as fMRIPrep 1.2 or later wrote it."
        ) from error
    assert isinstance(confounds, pd.DataFrame)
    keep = None if unscrubbed is None else np.isin(np.arange(len(run)), unscrubbed)
    cleaned = regress(file, run, confounds, keep)
    log.note_file(
        file.name,
        "fMRIPrep's six motion parameters, white-matter and CSF signals and cosine drifts were "
        "regressed out",
    )
    if keep is not None:
        log.note_file(
            file.name,
            f"frames were censored for displacement over {_MAX_DISPLACEMENT} mm, standardised "
            f"DVARS over {_MAX_DVARS}, an unsteady state, or a stretch under {_SHORTEST_STRETCH} "
            "frames",
        )
    return cleaned


def regress(file: File, run: Floats, confounds: pd.DataFrame, keep: Bools | None = None) -> Floats:
    """The run less its fit on the confounds, with NaN in the frames that are not kept."""
    from nilearn.signal import clean

    if len(confounds) != len(run):
        raise ValueError(
            f"{file.name} has {len(run)} frames but its confounds have {len(confounds)} rows; "
            "if frames were cut from one, cut the same from the other."
        )
    design = confounds.apply(pd.to_numeric, errors="coerce").to_numpy(float)
    usable = np.isfinite(design).all(axis=1) & ~np.isnan(run).all(axis=1)
    keep = usable if keep is None else keep & usable
    if keep.sum() < design.shape[1] + _SPARE_FRAMES:
        raise NotTimeSeries(
            f"{keep.sum()} of {len(run)} frames are left after scrubbing, "
            f"too few for {design.shape[1]} confounds",
            "run",
        )
    cleaned = np.where(keep[:, None], run, np.nan)
    # Regression would spread NaN, and would turn a constant region into rounding noise.
    varies = np.ptp(run[keep], axis=0) > 0
    if varies.any():
        cells = np.ix_(keep, varies)
        cleaned[cells] = clean(
            run[cells], confounds=design[keep], detrend=False, standardize=None, filter=False
        )
    return cleaned
