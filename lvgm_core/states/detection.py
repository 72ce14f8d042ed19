"""Each run's change points, from its scores on the hidden directions."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import chdtri

from ..arrays import Floats, Ints
from ..monitor import Monitor
from ..solver.design import Design
from ..solver.threads import serial_blas
from .directions import find_directions
from .residuals import TINY, residual_map

SHORTEST_SEGMENT = 2
MOST_ROUNDS = 5
FALSE_CUTS = 0.1  # the expected number of frames in a steady run at which one cut would pay


@dataclass(frozen=True, eq=False)
class States:
    """Where the hidden state changes, and which regions it moves."""

    bounds: Ints  # of the segments along the design's frames; they include the runs' own
    loadings: Floats  # (directions, regions)


def find_states(design: Design, sensitivity: float, monitor: Monitor) -> States:
    """The segments of the runs of a lagged design.

    A lag fitted across changes takes them for memory. So the lag within segments and the segments
    of its residuals are found in turn. They start from whole runs, since short segments bias the
    lag downwards, and too many cuts would then stay too many.
    """
    with serial_blas():
        directions = find_directions(design, sensitivity, monitor.part(0.0, 0.4))
        bounds = design.bounds
        for done in range(MOST_ROUNDS if len(directions.filters) else 0):
            scores = _scores(design, directions.filters, bounds)
            share = monitor.part(0.4, 1.0).step(done, MOST_ROUNDS)
            before, bounds = bounds, _partition(scores, design.bounds, sensitivity, share)
            if np.array_equal(before, bounds):
                break
    return States(bounds, directions.loadings)


def _scores(design: Design, filters: Floats, bounds: Ints) -> Floats:
    """(directions, frames): the residuals along each direction, in units of their noise."""
    lengths = np.diff(bounds)
    between = np.add.reduceat(design.columns, bounds[:-1], axis=1) / np.sqrt(lengths)
    n_free = design.n_frames - len(lengths)
    within = design.gram * design.n_frames - between @ between.T
    scores = filters @ residual_map(within, n_free) @ design.columns
    means = np.add.reduceat(scores, bounds[:-1], axis=1) / lengths
    noise = scores - means.repeat(lengths, axis=1)

    variances, axes = np.linalg.eigh(noise @ noise.T / n_free)
    whiten = (axes / np.sqrt(np.maximum(variances, TINY))) @ axes.T
    scores, noise = whiten @ scores, whiten @ noise
    # In a run that is noisier than the rest, the noise would pass for changes.
    frames = np.diff(design.bounds)
    spread = np.add.reduceat(np.mean(noise**2, axis=0), design.bounds[:-1]) / frames
    return scores / np.sqrt(np.maximum(spread, 1)).repeat(frames)


def _partition(scores: Floats, runs: Ints, sensitivity: float, monitor: Monitor) -> Ints:
    """The bounds that minimise the squared error about segment means, plus a price for each."""
    from ruptures import KernelCPD

    pelt, bounds = KernelCPD("linear", min_size=SHORTEST_SEGMENT), [0]
    for done, (start, stop) in enumerate(pairwise(runs)):
        monitor.report(done / (len(runs) - 1))
        ends = [stop - start]
        if stop - start >= 2 * SHORTEST_SEGMENT:
            chance = np.clip(FALSE_CUTS * sensitivity * sensitivity / (stop - start), 1e-300, 0.5)
            price = chdtri(len(scores), chance)
            ends = pelt.fit(scores[:, start:stop].T).predict(pen=price)
        bounds.extend(start + end for end in ends)
    return np.array(bounds, dtype=np.int64)
