"""Piecewise-constant signals, and how far one is from being the best Δ."""

import math
from typing import NamedTuple

import numpy as np

from .._utils.arrays import Floats, Ints
from .runtime.jit import kernel, vector_kernel
from .runtime.lanes import WIDTH, exceeds, last, load, prefetch, running, spread, store
from .runtime.vectors import floats

AHEAD = 512  # how far ahead of a running sum its values are fetched from memory


class Segments(NamedTuple):
    """A signal that equals ``levels[s]`` on frames ``cuts[s]`` to ``cuts[s + 1] - 1``.

    Every run begins a new segment.
    """

    cuts: Ints
    levels: Floats


@kernel
def accumulate(values: Floats, sums: Floats) -> None:
    """Set ``sums[t]`` to the sum of the values before t, up to and including ``len(values)``."""
    whole, total = values.size // WIDTH * WIDTH, 0.0
    sums[0] = 0.0
    for t in range(0, whole, WIDTH):
        prefetch(values, t + AHEAD)
        part = running(load(values, t))
        store(sums, t + 1, part + total)
        total += last(part)
    for t in range(whole, values.size):
        total += values[t]
        sums[t + 1] = total


@kernel
def expand(segments: Segments) -> Floats:
    """The signal on every frame."""
    cuts, levels = segments
    signal = floats(cuts[-1] + 2 * WIDTH)
    for s in range(levels.size):
        t, level = cuts[s], spread(levels[s])
        while t < cuts[s + 1]:  # The next segment overwrites what spills over the end.
            store(signal, t, level)
            store(signal, t + WIDTH, level)
            t += 2 * WIDTH
    return signal[: cuts[-1]]


@kernel
def pinned_duals(cuts: Ints, levels: Floats, bounds: Ints, fusion: float) -> Floats:
    """What the dual variable, the running sum of x − E[x], must be at each cut.

    It is −fusion before a jump up, +fusion before one down, and zero between runs.
    """
    pins = floats(cuts.size)
    for s in range(levels.size - 1):
        pins[s + 1] = math.copysign(fusion, levels[s] - levels[s + 1])
    s = 0
    for run in range(bounds.size):
        bound = bounds[run]
        while s + 16 < cuts.size and cuts[s + 16] <= bound:
            s += 16
        while cuts[s] < bound:
            s += 1
        pins[s] = 0.0
    return pins


@vector_kernel
def fusion_cost(cuts: Ints, levels: Floats, bounds: Ints, fusion: float) -> float:
    """The penalty fusion Σ |jump|, over the jumps within runs."""
    turns, variation = pinned_duals(cuts, levels, bounds, 1.0), 0.0
    for s in range(levels.size - 1):
        variation += turns[s + 1] * (levels[s] - levels[s + 1])
    return fusion * variation if variation > 0.0 else 0.0


@kernel
def fusion_violation(score: Floats, segments: Segments, bounds: Ints, fusion: float) -> float:
    """The largest violation of Δ's optimality conditions, given x − E[x] on each frame.

    The running sum of the score must be as `pinned_duals` says, and within ±fusion elsewhere.
    Each run's violation is divided by its own length, not by N, so that a large cohort cannot
    hide a bad run.
    """
    cuts, levels = segments
    worst, s, duals = 0.0, 1, floats(score.size + WIDTH)
    for run in range(bounds.size - 1):
        start, length = bounds[run], bounds[run + 1] - bounds[run]
        accumulate(score[start : start + length], duals)
        excess = abs(duals[length])
        while cuts[s] < start + length:
            frame = np.uint64(cuts[s] - start)
            miss = abs(duals[frame] - math.copysign(fusion, levels[s - 1] - levels[s]))
            excess = miss if miss > excess else excess
            duals[frame] = 0.0
            s += 1
        s += 1
        for t in range(0, length, WIDTH):
            if exceeds(load(duals, t), fusion + excess, length - t):
                for near in range(t, min(t + WIDTH, length)):
                    excess = max(excess, abs(duals[near]) - fusion)
        worst = max(worst, excess / length)
    return worst
