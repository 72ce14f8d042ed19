"""The Gaussian family: the loss is already a least-squares problem with unit weights.

A kernel takes a whole block of regions. Each return to Python waits for the GIL, and on a busy
server that takes far longer than a region's fit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba.typed import List

from ..arrays import Bools, Floats, Ints
from ..monitor import Monitor
from .design import Design
from .jit import kernel
from .lasso import add_product, add_rows, largest_violation, solve_lasso, working_set
from .newton import LeastSquares, Point, descend, evaluate_from, predict
from .prox import Segments, add_segments
from .solution import Penalties, RegionFit, Solution

MAX_STEPS = 2000
STRETCH = 64  # frames whose running sums stay in the second-level cache
SHIFT = 1e8  # roughly the arithmetic operations between two looks at the cancel event


class Block(NamedTuple):
    """The progress on some regions, with a row for each. Kernels change it in place."""

    regions: Ints
    penalty: Floats
    gradient: Floats
    kkt: Floats  # infinite where `gradient` was taken at another point
    steps: Ints
    moved: Bools  # since the last check of all predictors


class GaussianSolver:
    """Newton steps for each region, and gradients for a block of regions at once."""

    def __init__(
        self, design: Design, penalties: Penalties, tol: float, start: Solution | None
    ) -> None:
        self.design, self.penalties, self.start = design, penalties, start
        self.gram = design.gram
        fusion, columns = design.fusion(penalties.gamma), design.columns
        cumulative = design.cumulative if fusion < np.inf else np.empty((0, 0))
        self.problem = LeastSquares(
            columns, cumulative, columns[0], np.ones(design.n_frames), design.bounds, fusion
        )
        self.flat = Segments(design.bounds, np.zeros(design.n_runs))
        self.same_gamma = start is not None and start.penalties.gamma == penalties.gamma
        self.tol = design.scaled_tol(tol)

    def offsets(self, coef: Floats) -> Floats:
        return self.design.means[:, : len(coef)] - self.design.means @ coef.T

    def score(self, region: int, point: Point) -> Floats:
        residual = self.design.columns[region] - predict(self.design.columns, point.coef)
        add_segments(residual, point.delta, -1.0)
        return residual

    def solve(self, regions: Sequence[int], monitor: Monitor) -> list[RegionFit]:
        """Alternate Newton steps on the predictors that matter with a check of them all."""
        monitor.check()
        size, penalty = len(regions), self.penalties.of_regions(self.design, regions)
        last = [self.start.regions[region] for region in regions] if self.start else []
        gradient = np.array([fit.gradient for fit in last]) if last else np.zeros(penalty.shape)
        coef = np.array([fit.point.coef for fit in last]) if last else np.zeros(penalty.shape)
        kkt = np.array([fit.kkt for fit in last]) if last else np.full(size, np.inf)
        steps, moved = np.zeros(size, np.int64), np.zeros(size, bool)
        block = Block(np.array(regions), penalty, gradient, kkt, steps, moved)

        if self.problem.fusion == np.inf:
            points = self._solve_flat(block, coef, monitor)
        else:
            # The answer with no jumps is a far better start than zero.
            guesses = [fit.point for fit in last] or self._solve_flat(block, coef, monitor)
            points = self._solve_fused(block, coef, guesses, monitor)
        return [
            RegionFit(point, row, max(violation, point.delta_violation), taken)
            for point, row, violation, taken in zip(
                points, gradient, kkt.tolist(), steps.tolist(), strict=True
            )
        ]

    def _solve_flat(self, block: Block, coef: Floats, monitor: Monitor) -> list[Point]:
        losses = np.empty(len(coef))
        while not _flat_shift(self.gram, block, coef, losses, self.tol):
            monitor.check()
        return [Point(row, self.flat, loss, 0.0) for row, loss in zip(coef, losses, strict=True)]

    def _solve_fused(
        self, block: Block, coef: Floats, guesses: list[Point], monitor: Monitor
    ) -> list[Point]:
        cuts = np.concatenate([point.delta.cuts for point in guesses])
        levels = np.concatenate([point.delta.levels for point in guesses])
        losses = np.array([point.loss for point in guesses])
        violations = np.array([p.delta_violation if self.same_gamma else np.inf for p in guesses])
        points = _begin(self.problem, block, coef, cuts, levels, losses, violations, self.tol)
        while not _fused_shift(self.problem, self.gram, block, points, self.tol):
            monitor.check()
        return _as_list(points)


@kernel
def _flat_shift(gram: Floats, block: Block, coef: Floats, losses: Floats, tol: float) -> bool:
    """The lasso with one level a run, from the Gram matrix alone. Says whether all are done."""
    work = 0.0
    for i in np.flatnonzero(block.steps == 0):
        if work > SHIFT:
            return False
        region, penalty = block.regions[i], block.penalty[i]
        found = np.where(penalty < np.inf, coef[i], 0.0)
        for attempt in range(50):
            gradient = -gram[region]
            add_product(gradient, gram, found)
            kkt = largest_violation(found, gradient, penalty)
            if kkt <= 0.5 * tol or attempt == 49:
                break
            found = solve_lasso(gram, gradient, penalty, found, 0.1 * tol)
            work += len(gram) * float(np.count_nonzero(found)) ** 2
        loss = 0.5 * (gram[region, region] + (found * (gradient - gram[region])).sum())
        for k in range(len(found)):
            coef[i, k], block.gradient[i, k] = found[k], gradient[k]
        losses[i], block.kkt[i], block.steps[i] = max(loss, 0.0), kkt, 1
    return True


@kernel
def _begin(
    problem: LeastSquares,
    block: Block,
    coef: Floats,
    cuts: Ints,
    levels: Floats,
    losses: Floats,
    violations: Floats,
    tol: float,
) -> list[Point]:
    """The first points, from guesses whose segments lie end to end. Exact ones are kept."""
    points = List()
    first = 0
    for i, last in enumerate(np.flatnonzero(cuts == len(problem.target))):
        delta = Segments(cuts[first : last + 1].copy(), levels[first - i : last - i].copy())
        first = int(last) + 1
        allowed = np.where(block.penalty[i] < np.inf, coef[i], 0.0)
        if violations[i] <= tol and (allowed == coef[i]).all():
            points.append(Point(allowed, delta, losses[i], violations[i]))
            if block.kkt[i] < np.inf:
                block.kkt[i] = largest_violation(allowed, block.gradient[i], block.penalty[i])
        else:
            points.append(evaluate_from(_of_region(problem, block.regions[i]), allowed, delta))
            block.kkt[i] = np.inf
    block.steps[:] = 0
    return points


@kernel
def _fused_shift(
    problem: LeastSquares, gram: Floats, block: Block, points: list[Point], tol: float
) -> bool:
    """Carry on for about a `SHIFT`, and say whether all the regions are done."""
    work = 0.0
    while True:
        for i in np.flatnonzero((block.kkt > tol) & (block.steps < MAX_STEPS) & ~block.moved):
            if work > SHIFT:
                return False
            region, penalty, limit = block.regions[i], block.penalty[i], MAX_STEPS - block.steps[i]
            working = working_set(points[i].coef, block.gradient[i], penalty)
            points[i], taken = _descend(
                _of_region(problem, region), points[i], working, gram, region, penalty, tol, limit
            )
            block.steps[i] += max(taken, 1)
            block.moved[i] = True
            work += (taken + 1.0) * len(working) * (len(problem.target) + len(working) ** 2)
        if not block.moved.any():
            return True
        _check(problem, gram, block, points)


@kernel
def _check(problem: LeastSquares, gram: Floats, block: Block, points: list[Point]) -> None:
    """Take the gradient, Zᵀ(Zω + Δ − x) / N, of each region that has moved."""
    moved = np.flatnonzero(block.moved)
    for i in moved:
        for k in range(len(gram)):
            block.gradient[i, k] = -gram[block.regions[i], k]
        add_product(block.gradient[i], gram, points[i].coef)
    _add_effects(block.gradient, moved, problem.cumulative, points)
    for i in moved:
        block.kkt[i] = largest_violation(points[i].coef, block.gradient[i], block.penalty[i])
        block.moved[i] = False


@kernel
def _add_effects(gradients: Floats, chosen: Ints, cumulative: Floats, points: list[Point]) -> None:
    """Add ZᵀΔ / N to the chosen gradients.

    Summed by parts, it is one row of the running sums per jump; the rows between runs are zero.
    Fetching rows from memory takes longer than adding them, so the regions go through time
    together, and all but the first to need a row find it in the cache.
    """
    n_frames = len(cumulative) - 1
    starts = [points[i].delta.cuts[1:-1] for i in chosen]
    drops = [np.diff(points[i].delta.levels) / -n_frames for i in chosen]
    done = np.zeros(len(chosen), np.int64)
    for horizon in range(STRETCH, n_frames + STRETCH, STRETCH):
        for j, frames in enumerate(starts):
            first = last = done[j]
            while last < len(frames) and frames[last] < horizon:
                last = min(last + 4, len(frames))  # as many as `add_rows` takes at once
            if last > first:
                add_rows(
                    gradients[chosen[j]], cumulative, frames[first:last], drops[j][first:last], 0
                )
                done[j] = last


@kernel
def _descend(
    problem: LeastSquares,
    point: Point,
    working: Ints,
    gram: Floats,
    region: int,
    penalty: Floats,
    tol: float,
    max_steps: int,
) -> tuple[Point, int]:
    """Newton steps on the working set."""
    if not len(working):
        return point, 0
    part = np.empty((len(working), len(working)))
    for i in range(len(working)):
        for m in range(len(working)):
            part[i, m] = gram[working[i], working[m]]
    moment, energy = gram[region][working], gram[region, region]
    return descend(
        problem, point, working, part, moment, penalty[working], energy, 0.9 * tol, max_steps
    )


@kernel
def _of_region(problem: LeastSquares, region: int) -> LeastSquares:
    columns, cumulative, _, weights, bounds, fusion = problem
    return LeastSquares(columns, cumulative, columns[region], weights, bounds, fusion)


@kernel
def _as_list(points: list[Point]) -> list[Point]:
    """Python can read numba's typed list only by compiling accessors in every process."""
    return [points[i] for i in range(len(points))]
