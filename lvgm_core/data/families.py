"""Which data each family accepts, and how to make data binary."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._utils.arrays import Floats
from .._utils.docs import fill_doc
from .cohort import Cohort, as_cohort


class FamilyMismatch(ValueError):
    """The data hold a value that the chosen family cannot produce.

    The message names the run, the frame and the region. `binarize` makes data for the Ising family.
    """


def check_family(cohort: Cohort, family: str) -> None:
    """Raise `FamilyMismatch` at the first value, other than NaN, outside the family's range."""
    if family == "gaussian":
        return
    most, wanted = (1, "0 or 1") if family == "ising" else (np.inf, "counts (0, 1, 2, …)")
    for run_id, run in zip(cohort.run_ids, cohort.runs, strict=True):
        values = run.astype(float, copy=False)
        wrong = (values < 0) | (values > most) | (values > np.floor(values))
        if wrong.any():
            frame, region = np.argwhere(wrong)[0]
            value = str(run[frame, region]).removesuffix(".0")
            raise FamilyMismatch(
                f"The {family.title()} family needs {wanted}, but {run_id} has {value} at frame "
                f"{frame + 1} of {cohort.region_names[region]}; use the Gaussian family, or "
                "binarise the data for the Ising family."
            )


@fill_doc
def binarize(cohort: Any) -> Cohort:
    """Make data for the Ising family: 1 where a region is above its median in that run, else 0.

    NaN stays NaN, and a region that holds only 0 and 1 throughout the cohort stays as it is.

    Parameters
    ----------
    %(cohort)s

    Returns
    -------
    Cohort
        A copy with the same labels, atlas and participants. The `truth` of simulated data keeps its
        graph, which is still the reference, but loses its Δ.

    Examples
    --------
    >>> import numpy as np
    >>> from lvgm_core import binarize
    >>> binarize(np.array([[0.3], [np.nan], [2.5], [-1.0]])).runs[0].ravel().tolist()
    [0.0, nan, 1.0, 0.0]
    """
    source = as_cohort(cohort)
    runs = [run.astype(float) for run in source.runs]
    # The median of a binary region that is mostly 1 is 1, and nothing is above that.
    binary = np.all([((run == 0) | (run == 1) | np.isnan(run)).all(axis=0) for run in runs], axis=0)
    for run in runs:
        run[:] = np.where(np.isnan(run) | binary, run, run > _medians(run))
    note = "Binarised: 1 where a region is above its median in that run, and 0 elsewhere."
    truth = source.truth
    if truth is not None and not binary.all():
        truth = replace(truth, delta=[])
    return replace(source, runs=runs, truth=truth, notes=[*source.notes, note])


def _medians(run: Floats) -> Floats:
    """Each region's lower median, which splits its values as the median does. NaN sorts last."""
    middle = ((~np.isnan(run)).sum(axis=0) - 1) // 2
    return np.sort(run, axis=0)[middle, np.arange(run.shape[1])]
