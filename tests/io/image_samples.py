"""Small simulated images, in which every voxel of a region carries a known signal."""

import nibabel
import numpy as np
import pandas as pd

from lvgm_core import Atlas
from lvgm_core.io.table import File

# x runs from right to left, as in many templates.
AFFINE = np.array([[-3.0, 0, 0, 18], [0, 3, 0, -18], [0, 0, 3, -6], [0, 0, 0, 1]])
LABELS = np.zeros((12, 12, 6), dtype=np.int16)
LABELS[:6, :6], LABELS[:6, 6:], LABELS[6:, :6], LABELS[6:, 6:] = 7, 2, 30, 11
# The centres of the blocks labelled 2, 7, 11 and 30.
CENTRES = np.array([[10.5, 7.5, 1.5], [10.5, -10.5, 1.5], [-7.5, 7.5, 1.5], [-7.5, -10.5, 1.5]])
SPHERES = Atlas("toy", list("abcd"), CENTRES)
MOTION = ["trans_x", "trans_y", "trans_z", "rot_x", "rot_y", "rot_z"]


def as_file(path):
    return File(path, path.name)


def signals(n_frames=40, seed=0):
    return 100 + np.random.default_rng(seed).normal(size=(n_frames, 4))


def volumes(run):
    return run.T[np.searchsorted([2, 7, 11, 30], LABELS)]


def save_image(path, values, affine=AFFINE, tr=None, unit="sec"):
    image = nibabel.Nifti1Image(values, affine)
    if tr is not None:
        image.header.set_zooms((*image.header.get_zooms()[:3], tr))
        image.header.set_xyzt_units("mm", unit)
    path.parent.mkdir(parents=True, exist_ok=True)
    image.to_filename(path)
    return as_file(path)


def confounds(n_frames=40, seed=1):
    names = [*MOTION, "csf", "white_matter", "cosine00"]
    table = pd.DataFrame(np.random.default_rng(seed).normal(size=(n_frames, 9)), columns=names)
    return table.assign(framewise_displacement=[np.nan] + [0.1] * (n_frames - 1), std_dvars=1.0)


def save_table(path, table):
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, sep="\t", index=False, na_rep="n/a")


def residuals(run, design):
    """Least squares by NumPy, with the mean put back."""
    design = np.column_stack([np.ones(len(run)), design])
    return run - design @ np.linalg.lstsq(design, run)[0] + run.mean(axis=0)
