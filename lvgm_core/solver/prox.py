"""The exact one-dimensional total-variation prox, and piecewise-constant signals."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .jit import kernel


class Segments(NamedTuple):
    """A signal that equals ``levels[s]`` on frames ``cuts[s]`` to ``cuts[s + 1] - 1``.

    Every run begins a new segment.
    """

    cuts: Ints
    levels: Floats


@kernel
def fuse(values: Floats, weights: Floats, bounds: Ints, fusion: float) -> Segments:
    """Minimise ½ Σ weights (values − Δ)² + fusion Σ |Δ_t − Δ_(t−1)| within each run.

    Run i covers ``bounds[i]:bounds[i + 1]``. Its weights are all positive, or all zero to
    leave it out, which gives it the level 0. `fusion` may be infinite.
    """
    cuts = np.empty(len(values) + 1, np.int64)
    levels = np.empty(len(values))
    count = 0
    for run in range(len(bounds) - 1):
        start, stop = bounds[run], bounds[run + 1]
        dual = 0.0
        while start < stop:
            before = dual
            end, level, dual = _next_segment(values[start:stop], weights[start:stop], dual, fusion)
            # Exact ties in the data would otherwise leave jumps of the size of a rounding error,
            # some of them against the direction that the dual variable calls for.
            rounding = 1e-14 * (abs(level) + abs(before))
            if start == bounds[run] or np.sign(before) * (levels[count - 1] - level) > rounding:
                cuts[count], levels[count] = start, level
                count += 1
            start += end
    cuts[count] = len(values)
    return Segments(cuts[: count + 1].copy(), levels[:count].copy())


@kernel
def _next_segment(
    values: Floats, weights: Floats, dual: float, fusion: float
) -> tuple[int, float, float]:
    """The length and level of the first segment, and the dual variable at its end.

    This is the direct algorithm of Condat (2013), with weights. The dual variable, the running
    sum of weighted residuals, must stay within ±fusion and end at zero. Each frame therefore
    confines the level to an interval. When the intervals stop overlapping, the segment ends at
    the frame that set the violated bound.
    """
    if weights[0] == 0.0:
        return len(values), 0.0, 0.0
    total, mass = dual, 0.0
    low, high = -np.inf, np.inf
    low_end = high_end = 0
    for t in range(len(values)):
        total += weights[t] * values[t]
        mass += weights[t]
        slack = fusion if t < len(values) - 1 else 0.0
        inverse = 1.0 / mass
        lowest, highest = (total - slack) * inverse, (total + slack) * inverse
        if highest < low:
            return low_end, low, fusion
        if lowest > high:
            return high_end, high, -fusion
        if lowest >= low:
            low, low_end = lowest, t + 1
        if highest <= high:
            high, high_end = highest, t + 1
    return len(values), low, 0.0


@kernel
def add_segments(signal: Floats, segments: Segments, factor: float) -> None:
    """Add `factor` times the piecewise-constant signal to `signal`, in place."""
    for s in range(len(segments.levels)):
        part = signal[segments.cuts[s] : segments.cuts[s + 1]]
        shift = factor * segments.levels[s]
        for t in range(len(part)):
            part[t] += shift


@kernel
def fusion_cost(segments: Segments, bounds: Ints, fusion: float) -> float:
    """The penalty fusion Σ |jump|, over the jumps within runs."""
    variation, run = 0.0, 1
    for s in range(1, len(segments.levels)):
        if segments.cuts[s] == bounds[run]:
            run += 1
        else:
            variation += abs(segments.levels[s] - segments.levels[s - 1])
    return fusion * variation if variation > 0.0 else 0.0


@kernel
def fusion_violation(score: Floats, segments: Segments, bounds: Ints, fusion: float) -> float:
    """The largest violation of Δ's optimality conditions, given x − E[x] on each frame.

    The running sum of the score must be ∓fusion before a jump up or down, within ±fusion
    elsewhere, and zero at a run's end. Each run's violation is divided by its own length, not
    by N, so that a large cohort cannot hide a bad run.
    """
    worst, s = 0.0, 0
    for run in range(len(bounds) - 1):
        dual = excess = 0.0
        while segments.cuts[s] < bounds[run + 1]:
            part = score[segments.cuts[s] : segments.cuts[s + 1]]
            for t in range(len(part)):
                dual += part[t]
                if abs(dual) - fusion > excess:
                    excess = abs(dual) - fusion
            s += 1
            wanted = 0.0
            if segments.cuts[s] < bounds[run + 1]:
                wanted = -fusion if segments.levels[s] > segments.levels[s - 1] else fusion
            excess = max(excess, abs(dual - wanted))
        worst = max(worst, excess / (bounds[run + 1] - bounds[run]))
    return worst
