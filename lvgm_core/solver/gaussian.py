"""The Gaussian family: the loss is already a least-squares problem with unit weights.

A kernel takes a whole block of regions. Each return to Python waits for the GIL, and on a busy
server that takes far longer than a region's fit.
"""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from numba.typed import List

from ..arrays import Bools, Floats, Ints
from ..monitor import Monitor
from .design import Design
from .effects import effect_gradients
from .jit import inline_kernel, kernel
from .lasso import add_product, largest_violation, permitted, solve_lasso, working_set
from .least_squares import LeastSquares, Point, certify, evaluate, predict
from .newton import Tangent, descend
from .segments import Segments, expand
from .solution import Penalties, RegionFit, Solution

MAX_STEPS = 2000
MAX_BLOCK = 144  # regions whose gradients stay in the second-level cache
SHIFT = 1e8  # roughly the arithmetic operations between two looks at the cancel event


class Block(NamedTuple):
    """The progress on some regions, with a row for each. Kernels change it in place."""

    regions: Ints
    penalty: Floats
    gradient: Floats
    kkt: Floats  # infinite where `gradient` was taken at another point
    steps: Ints
    moved: Bools  # since the last check of all predictors
    behind: Tangent  # of `Solution.behind`, or NaN
    trend: Floats  # how the gradient is expected to change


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

    def block_size(self, threads: int) -> int:
        # Large blocks share more of what they fetch, and change no region's arithmetic. Progress
        # needs a few of them, unless this fit is one step along a path.
        rounds = 1 if self.start and self.start.behind else ceil(4 / threads)
        return min(ceil(self.design.n_regions / (rounds * threads)), MAX_BLOCK)

    def offsets(self, coef: Floats) -> Floats:
        return self.design.means[:, : len(coef)] - self.design.means @ coef.T

    def score(self, region: int, point: Point) -> Floats:
        columns = self.design.columns
        return columns[region] - predict(columns, point.coef) - expand(point.delta)

    def solve(self, regions: Sequence[int], monitor: Monitor) -> list[RegionFit]:
        """Alternate Newton steps on the predictors that matter with a check of them all."""
        monitor.check()
        size, penalty = len(regions), self.penalties.of_regions(self.design, regions)
        last = [self.start.regions[region] for region in regions] if self.start else []
        gradient = np.array([fit.gradient for fit in last]) if last else np.zeros(penalty.shape)
        coef = np.array([fit.point.coef for fit in last]) if last else np.zeros(penalty.shape)
        kkt = np.array([fit.kkt for fit in last]) if last else np.full(size, np.inf)
        steps, moved = np.zeros(size, np.int64), np.zeros(size, bool)
        behind, trend = self._path(regions, gradient)
        block = Block(np.array(regions), penalty, gradient, kkt, steps, moved, behind, trend)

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

    def _path(self, regions: Sequence[int], gradient: Floats) -> tuple[Tangent, Floats]:
        """What the fit before the start tells. Between kinks, gradients are linear in λ."""
        if self.start is None or self.start.behind is None:
            unknown = np.full(gradient.shape, np.nan)
            return Tangent(unknown, unknown), np.zeros(gradient.shape)
        earlier, lam = self.start.behind, self.start.penalties.lam
        fits = [earlier.regions[region] for region in regions]
        behind = Tangent(earlier.coef[list(regions)], np.array([fit.gradient for fit in fits]))
        ahead = (self.penalties.lam - lam) / (lam - earlier.penalties.lam)
        return behind, ahead * (gradient - behind.gradient)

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
        return [Point(w, Segments(c, v), *rest) for w, c, v, *rest in _unpack(points)]


@kernel
def _flat_shift(gram: Floats, block: Block, coef: Floats, losses: Floats, tol: float) -> bool:
    """The lasso with one level a run, from the Gram matrix alone. Says whether all are done."""
    work = 0.0
    for i in np.flatnonzero(block.steps == 0):
        if work > SHIFT:
            return False
        region, penalty = block.regions[i], block.penalty[i]
        found = permitted(coef[i], penalty)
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
        allowed = permitted(coef[i], block.penalty[i])
        if violations[i] <= tol and (allowed == coef[i]).all():
            points.append(Point(allowed, delta, losses[i], violations[i]))
            if block.kkt[i] < np.inf:
                block.kkt[i] = largest_violation(allowed, block.gradient[i], block.penalty[i])
        else:
            own = _of_region(problem, block.regions[i])
            point, values, _, _ = evaluate(own, allowed, delta)
            points.append(certify(own, point, values))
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
            expected = block.gradient[i] + (block.steps[i] == 0) * block.trend[i]
            working = working_set(points[i].coef, expected, block.penalty[i])
            points[i], taken = _descend(problem, gram, block, i, points[i], working, tol)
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
    effects = effect_gradients(problem, points, moved)
    for j, i in enumerate(moved):
        for k in range(len(gram)):
            block.gradient[i, k] = effects[j, k] - gram[block.regions[i], k]
        add_product(block.gradient[i], gram, points[i].coef)
        block.kkt[i] = largest_violation(points[i].coef, block.gradient[i], block.penalty[i])
        block.moved[i] = False


@inline_kernel
def _descend(
    problem: LeastSquares,
    gram: Floats,
    block: Block,
    i: int,
    point: Point,
    working: Ints,
    tol: float,
) -> tuple[Point, int]:
    """Newton steps for row i of the block, on the working set."""
    if not len(working):
        return point, 0
    region, chosen = block.regions[i], working.astype(np.uint64)
    part = np.empty((len(working), len(working)))
    for k in range(len(working)):
        for m in range(len(working)):
            part[k, m] = gram[chosen[k], chosen[m]]
    coef, gradient = block.behind.coef[i], block.behind.gradient[i]
    # The tangent says nothing about the working set if it was taken outside it.
    known = working if np.count_nonzero(coef[working]) == np.count_nonzero(coef) else working[:0]
    return descend(
        _of_region(problem, region),
        point,
        Tangent(coef[known], gradient[known]),
        working,
        part,
        gram[region][working],
        block.penalty[i][working],
        gram[region, region],
        0.9 * tol,
        MAX_STEPS - block.steps[i],
    )


@kernel
def _of_region(problem: LeastSquares, region: int) -> LeastSquares:
    columns, cumulative, _, weights, bounds, fusion = problem
    return LeastSquares(columns, cumulative, columns[region], weights, bounds, fusion)


@kernel
def _unpack(points: list[Point]) -> list[tuple[Floats, Ints, Floats, float, float]]:
    """Python reads typed lists only by compiling in every process, and named tuples slowly."""
    return [(p.coef, p.delta.cuts, p.delta.levels, p.loss, p.delta_violation) for p in points]
