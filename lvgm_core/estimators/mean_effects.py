"""The mean of Δ over subjects, which keeps what happens to all of them at the same time."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from .._utils.arrays import Floats, Ints
from .._utils.docs import fill_doc
from .._utils.summary import summary_html
from .._utils.wording import count
from ..data.cohort import Cohort
from ..data.events import shared_events
from .fit import Fit, as_fit


@dataclass(frozen=True, eq=False)
class MeanDelta:
    """What `mean_delta` found. There are as many frames as the longest run has.

    Attributes
    ----------
    mean, low, high : ndarray of shape (frames, regions)
        The mean and its 95% confidence band. NaN where fewer than two subjects have a value.
    n_subjects : ndarray of shape (frames, regions)
        How many have one.
    agreement : ndarray of shape (regions,)
        The mean's power over its squared standard error, both summed over frames. It is about 1
        if subjects have nothing in common, and is largest where a task drives Δ.
    motion : ndarray of shape (frames,) or None
        The mean framewise displacement of the subjects for whom it is known.
    events : DataFrame or None
        The events, if all runs have them at the same times, to within a frame.
    """

    mean: Floats
    low: Floats
    high: Floats
    n_subjects: Ints
    agreement: Floats
    motion: Floats | None
    events: pd.DataFrame | None

    def _repr_html_(self) -> str:
        facts = {
            "Frames": len(self.mean),
            "Regions": len(self.agreement),
            "Highest agreement (about 1 by chance)": pd.Series(self.agreement).max(),
        }
        return summary_html(
            f"Mean Δ of {count(int(self.n_subjects.max()), 'subject')}", table=facts
        )


@fill_doc
def mean_delta(model: object, cohort: Cohort) -> MeanDelta:
    """Average Δ over subjects, frame by frame from the start of each run.

    Each run's mean is removed, and a subject's runs are averaged first, so that every subject
    counts once. A frame that is censored, or past a run's end, is left to the others. The band is
    Student's t interval for each frame alone, and takes the fitted graph as given.

    Parameters
    ----------
    %(delta_model)s
    cohort : Cohort
        What `model` was fitted to, with 2 or more subjects.

    Returns
    -------
    MeanDelta
        The mean and its band for each frame and region, with the mean motion and shared events.

    Examples
    --------
    >>> from lvgm_core import FusedLatentGraph, mean_delta
    >>> from lvgm_core.simulation import make_toy
    >>> toy = make_toy(4, 50)
    >>> mean_delta(FusedLatentGraph().fit(toy), toy).mean.shape
    (50, 8)
    """
    fit = as_fit(model)
    lengths = [len(run) for run in cohort.runs]
    if lengths != [len(used) for used in fit.used] or fit.n_regions != cohort.n_regions:
        raise ValueError("The model was fitted to other runs; pass the cohort that it was given.")
    if len(set(cohort.subjects)) < 2:
        raise ValueError("A mean over subjects needs at least 2, but the cohort has 1.")
    shape = max(lengths), fit.n_regions

    count, total, squares = np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape)
    for course in _by_subject(cohort, lambda run: _centred(fit, run), shape):
        known = ~np.isnan(course)
        course[~known] = 0
        count += known
        total += course
        squares += course**2
    n = np.where(count > 1, count, np.nan)
    mean = total / n
    squared_error = np.maximum(squares / n - mean**2, 0) / (n - 1)
    margin = stdtrit(np.arange(count.max() + 1) - 1, 0.975)[count] * np.sqrt(squared_error)
    # The floor keeps the rounding errors of a constant Δ from counting as agreement.
    agreement = np.nansum(mean**2, axis=0) / np.maximum(np.nansum(squared_error, axis=0), 1e-12)

    motion = None
    if any(trace is not None for trace in cohort.motion):
        traces = _by_subject(cohort, cohort.motion.__getitem__, shape[:1])
        motion = _mean_of_known(traces, shape[:1])
    events = shared_events(cohort.events, cohort.tr or 0)
    return MeanDelta(mean, mean - margin, mean + margin, count, agreement, motion, events)


def _centred(fit: Fit, run: int) -> Floats:
    """Δ less its level. The infinite Δ of a binary region that never varies counts as unknown."""
    delta = fit.run_delta(run)
    known = np.isfinite(delta)
    level = delta.sum(axis=0, where=known) / np.maximum(known.sum(axis=0), 1)
    return np.where(known, delta - level, np.nan)


def _by_subject(
    cohort: Cohort, of_run: Callable[[int], Floats | None], shape: tuple[int, ...]
) -> Iterable[Floats]:
    """Each subject's mean over runs, one at a time, since all of Δ is as large as the data."""
    runs = defaultdict(list)
    for run, subject in enumerate(cohort.subjects):
        runs[subject].append(run)
    return (_mean_of_known(map(of_run, own), shape) for own in runs.values())


def _mean_of_known(courses: Iterable[Floats | None], shape: tuple[int, ...]) -> Floats:
    total, count = np.zeros(shape), np.zeros(shape)
    for course in courses:
        if course is not None:
            known = ~np.isnan(course)
            total[: len(course)] += np.where(known, course, 0)
            count[: len(course)] += known
    return total / np.where(count > 0, count, np.nan)
