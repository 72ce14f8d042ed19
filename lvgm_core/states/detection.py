"""Each run's change points, from its scores on the hidden directions."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Ints
from ..monitor import Monitor
from ..solver.design import Design
from .directions import find_directions

SHORTEST_SEGMENT = 2


@dataclass(frozen=True, eq=False)
class States:
    """Where the hidden state changes, and which regions it moves."""

    cuts: Ints  # the first frame of each new segment, counted along the design's frames
    loadings: Floats  # (directions, regions)


def find_states(design: Design, sensitivity: float, monitor: Monitor) -> States:
    """The changes in the runs of a lagged design."""
    directions = find_directions(design, sensitivity)
    cuts: list[int] = []
    if len(directions.filters):
        scores = design.columns.T @ directions.filters.T
        for done, (start, stop) in enumerate(pairwise(design.bounds)):
            monitor.report(done / design.n_runs)
            cuts.extend(start + cut for cut in _changes(scores[start:stop], sensitivity))
    return States(np.array(cuts, dtype=np.int64), directions.loadings)


def _changes(scores: Floats, sensitivity: float) -> list[int]:
    """The cuts that minimise the squared error about segment means, plus a price for each."""
    from ruptures import KernelCPD

    n_frames, n_directions = scores.shape
    if n_frames < 2 * SHORTEST_SEGMENT:
        return []
    price = (n_directions + 2 * np.log(n_frames)) / sensitivity
    return KernelCPD("linear", min_size=SHORTEST_SEGMENT).fit(scores).predict(pen=price)[:-1]
