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
    return fuse_from(values, weights, bounds, fusion, Segments(bounds, np.zeros(len(bounds) - 1)))


@kernel
def fuse_from(
    values: Floats, weights: Floats, bounds: Ints, fusion: float, guess: Segments
) -> Segments:
    """`fuse`, which is quicker if most jumps are where `guess` has them.

    The dual variable, the running sum of weighted residuals, is −fusion before a jump up and
    +fusion before one down. Pinning it at the guessed jumps leaves a small problem between each
    two. Where a jump then comes out the wrong way, its pin is removed and both sides are solved
    as one. So any guess gives the optimum.
    """
    cuts = np.empty(len(values) + 1, np.int64)
    levels, duals = np.empty(len(values)), np.empty(len(values))
    old_cuts, old_levels = guess
    count = s = 0
    for run in range(len(bounds) - 1):
        first, start, close, dual = count, bounds[run], bounds[run + 1], 0.0
        budget = close - start
        while start < close:
            while old_cuts[s] <= start:
                s += 1
            stop, pin = old_cuts[s], 0.0
            if stop < close:
                pin = np.copysign(fusion, old_levels[s - 1] - old_levels[s])

            # Most guessed segments hold, which this confirms without a branch for each frame.
            total, mass, low, high, last = dual, 0.0, -np.inf, np.inf, np.uint64(stop - 1)
            for t in range(np.uint64(start), last):
                total += weights[t] * values[t]
                mass += weights[t]
                low = max(low, (total - fusion) * (1.0 / mass))
                high = min(high, (total + fusion) * (1.0 / mass))
            level = (total + weights[last] * values[last] - pin) / (mass + weights[last])
            holds = low <= level <= high and weights[last] > 0.0

            pinned, end, after = start, stop, pin
            while start < stop:
                if not holds:
                    end, level, after = _next_segment(
                        values, weights, start, stop, dual, pin, fusion
                    )
                # Exact ties in the data would otherwise leave jumps of the size of a rounding
                # error, some of them against the direction that the dual variable calls for.
                rounding = 1e-14 * (abs(level) + abs(dual))
                if count == first or np.sign(dual) * (levels[count - 1] - level) > rounding:
                    cuts[count], levels[count], duals[count] = start, level, dual
                    count += 1
                elif start == pinned:
                    count -= 1
                    budget -= stop - cuts[count]
                    if budget < 0:  # Mending a poor guess can take quadratic time, so drop it.
                        count, stop, pin = first, close, 0.0
                    end, after = cuts[count], duals[count]
                    pinned = end
                start, dual, holds = end, after, False
    cuts[count] = len(values)
    return Segments(cuts[: count + 1].copy(), levels[:count].copy())


@kernel
def _next_segment(
    values: Floats, weights: Floats, start: int, stop: int, dual: float, pin: float, fusion: float
) -> tuple[int, float, float]:
    """The end and level of the segment that begins at `start`, and the dual variable there.

    This is the direct algorithm of Condat (2013), with weights. The dual variable begins at
    `dual`, must stay within ±fusion, and must reach `pin` at `stop`. Each frame therefore
    confines the level to an interval. When the intervals stop overlapping, the segment ends at
    the frame that set the violated bound.
    """
    if weights[start] == 0.0:
        return stop, 0.0, 0.0
    total, mass = dual, 0.0
    low, high = -np.inf, np.inf
    low_end = high_end = start
    for t in range(start, stop - 1):
        total += weights[t] * values[t]
        mass += weights[t]
        inverse = 1.0 / mass
        lowest, highest = (total - fusion) * inverse, (total + fusion) * inverse
        if highest < low:
            return low_end, low, fusion
        if lowest > high:
            return high_end, high, -fusion
        if lowest >= low:
            low, low_end = lowest, t + 1
        if highest <= high:
            high, high_end = highest, t + 1
    level = (total + weights[stop - 1] * values[stop - 1] - pin) / (mass + weights[stop - 1])
    if level < low:
        return low_end, low, fusion
    if level > high:
        return high_end, high, -fusion
    return stop, level, pin


@kernel
def add_segments(signal: Floats, segments: Segments, factor: float) -> None:
    """Add `factor` times the piecewise-constant signal to `signal`, in place."""
    # A loop for each segment would end in a mispredicted branch, which costs a dozen frames.
    begins = np.zeros(len(signal), np.uint8)
    for cut in segments.cuts[1:-1]:
        begins[cut] = 1
    s = np.uint64(0)
    for t in range(len(signal)):
        s += begins[t]
        signal[t] += factor * segments.levels[s]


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
    worst, s = 0.0, 1
    duals = np.empty(np.diff(bounds).max())
    for run in range(len(bounds) - 1):
        part = score[bounds[run] : bounds[run + 1]]
        dual = peak = 0.0
        for t in range(len(part)):
            dual += part[t]
            duals[t] = dual
            peak = max(peak, abs(dual))
        excess = max(abs(dual), peak - fusion)
        while segments.cuts[s] < bounds[run + 1]:
            wanted = np.copysign(fusion, segments.levels[s - 1] - segments.levels[s])
            excess = max(excess, abs(duals[segments.cuts[s] - bounds[run] - 1] - wanted))
            s += 1
        s += 1
        worst = max(worst, excess / len(part))
    return worst


@kernel
def differing(old: Segments, new: Segments) -> tuple[Ints, Ints]:
    """The segments of each that the other lacks, or enters or leaves in another direction."""
    gone, come = np.empty(len(old.levels), np.int64), np.empty(len(new.levels), np.int64)
    i = k = n_gone = n_come = 0
    while i < len(gone):  # Both end at the last frame, and so together.
        same = old.cuts[i] == new.cuts[k] and old.cuts[i + 1] == new.cuts[k + 1]
        if same and _turns(old.levels, i) == _turns(new.levels, k):
            i, k = i + 1, k + 1
            continue
        old_end, new_end = old.cuts[i + 1], new.cuts[k + 1]
        if old_end <= new_end:
            gone[n_gone], n_gone, i = i, n_gone + 1, i + 1
        if new_end <= old_end:
            come[n_come], n_come, k = k, n_come + 1, k + 1
    return gone[:n_gone], come[:n_come]


@kernel
def _turns(levels: Floats, s: int) -> int:
    """A code for whether the signal rises into a segment, and whether it rises out of it."""
    before, after = levels[max(s - 1, 0)], levels[min(s + 1, len(levels) - 1)]
    return 2 * (levels[s] > before) + (after > levels[s])
