"""The Gaussian family: the loss is already a least-squares problem with unit weights."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..monitor import Monitor
from .design import Design
from .jit import kernel
from .lasso import add_product, add_rows, largest_violation, solve_lasso, working_set
from .newton import LeastSquares, Point, descend, evaluate_from, predict
from .prox import Segments, add_segments
from .solution import Penalties, RegionFit, Solution

MAX_STEPS = 2000
STRETCH = 64  # frames whose running sums stay in the second-level cache


class GaussianSolver:
    """Newton steps for each region, and gradients for a block of regions at once."""

    def __init__(
        self, design: Design, penalties: Penalties, tol: float, start: Solution | None
    ) -> None:
        self.design, self.penalties, self.start = design, penalties, start
        self.gram = design.gram
        self.fusion = design.fusion(penalties.gamma)
        self.cumulative = design.cumulative if self.fusion < np.inf else np.empty((0, 0))
        self.weights = np.ones(design.n_frames)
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
        penalties = {region: self.penalties.of_region(self.design, region) for region in regions}
        fits = {}
        for region in regions:
            monitor.check()
            fits[region] = self._begin(region, penalties[region])
        while self.fusion < np.inf:
            moved = {}
            for region, fit in fits.items():
                if fit.kkt > self.tol and fit.steps < MAX_STEPS:
                    monitor.check()
                    moved[region] = self._advance(region, fit, penalties[region])
            if not moved:
                break
            gradients = self._gradients(list(moved), [point for point, _ in moved.values()])
            for (region, (point, steps)), gradient in zip(moved.items(), gradients, strict=True):
                kkt = largest_violation(point.coef, gradient, penalties[region])
                fits[region] = RegionFit(point, gradient, kkt, steps)
        return [
            replace(fit, kkt=fit.point.delta_violation)
            if fit.point.delta_violation > fit.kkt
            else fit
            for fit in fits.values()
        ]

    def _begin(self, region: int, penalty: Floats) -> RegionFit:
        """Where to start. An infinite `kkt` marks a gradient that was taken at another point."""
        last = self.start.regions[region] if self.start else None
        coef = np.where(penalty < np.inf, last.point.coef if last else 0.0, 0.0)
        if last is None or self.fusion == np.inf:
            # The answer when Δ cannot jump, and otherwise a far better start than zero.
            coef, gradient, kkt, loss = _solve_flat(self.gram, region, penalty, coef, self.tol)
            if self.fusion == np.inf:
                return RegionFit(Point(coef, self.flat, loss, 0.0), gradient, kkt, 1)
            guess = self.flat
        else:
            gradient, guess = last.gradient, last.point.delta
            exact = self.same_gamma and last.point.delta_violation <= self.tol
            if exact and (coef == last.point.coef).all():
                return RegionFit(
                    last.point, gradient, largest_violation(coef, gradient, penalty), 0
                )
        return RegionFit(evaluate_from(self._problem(region), coef, guess), gradient, np.inf, 0)

    def _advance(self, region: int, fit: RegionFit, penalty: Floats) -> tuple[Point, int]:
        problem, limit = self._problem(region), MAX_STEPS - fit.steps
        point, taken = _descend(
            problem, fit.point, fit.gradient, self.gram, region, penalty, self.tol, limit
        )
        return point, fit.steps + max(taken, 1)

    def _problem(self, region: int) -> LeastSquares:
        columns, bounds = self.design.columns, self.design.bounds
        return LeastSquares(
            columns, self.cumulative, columns[region], self.weights, bounds, self.fusion
        )

    def _gradients(self, regions: list[int], points: list[Point]) -> Floats:
        """(regions, predictors): Zᵀ(Zω + Δ − x) / N."""
        gradients = -self.gram[regions]
        for gradient, point in zip(gradients, points, strict=True):
            add_product(gradient, self.gram, point.coef)
        _add_effects(
            gradients,
            self.cumulative,
            np.concatenate([point.delta.cuts[:-1] for point in points]),
            np.concatenate([point.delta.levels for point in points]),
        )
        return gradients


@kernel
def _solve_flat(
    gram: Floats, region: int, penalty: Floats, coef: Floats, tol: float
) -> tuple[Floats, Floats, float, float]:
    """The lasso with one level a run, from the Gram matrix alone."""
    for attempt in range(50):
        gradient = -gram[region]
        add_product(gradient, gram, coef)
        kkt = largest_violation(coef, gradient, penalty)
        if kkt <= 0.5 * tol or attempt == 49:
            break
        coef = solve_lasso(gram, gradient, penalty, coef, 0.1 * tol)
    loss = 0.5 * (gram[region, region] + (coef * (gradient - gram[region])).sum())
    return coef, gradient, kkt, max(loss, 0.0)


@kernel
def _descend(
    problem: LeastSquares,
    point: Point,
    gradient: Floats,
    gram: Floats,
    region: int,
    penalty: Floats,
    tol: float,
    max_steps: int,
) -> tuple[Point, int]:
    """Newton steps on the predictors that `gradient` singles out."""
    working = working_set(point.coef, gradient, penalty)
    if not len(working):
        return point, 0
    block = np.empty((len(working), len(working)))
    for i in range(len(working)):
        for m in range(len(working)):
            block[i, m] = gram[working[i], working[m]]
    moment, energy = gram[region][working], gram[region, region]
    return descend(
        problem, point, working, block, moment, penalty[working], energy, 0.9 * tol, max_steps
    )


@kernel
def _add_effects(gradients: Floats, cumulative: Floats, starts: Ints, levels: Floats) -> None:
    """Add ZᵀΔ / N to each gradient, given all the regions' segments one after another.

    Summed by parts, it is one row of the running sums per jump; the rows between runs are zero.
    Fetching rows from memory takes longer than adding them, so the regions go through time
    together, and all but the first to need a row find it in the cache.
    """
    n_frames = len(cumulative) - 1
    drops = np.zeros(len(levels))
    for s in range(1, len(levels)):
        drops[s] = (levels[s - 1] - levels[s]) / n_frames
    done = np.flatnonzero(starts == 0)
    ends = np.append(done[1:], len(starts))
    for horizon in range(STRETCH, n_frames + STRETCH, STRETCH):
        for j in range(len(gradients)):
            first = last = done[j]
            while last < ends[j] and starts[last] < horizon:
                last = min(last + 4, ends[j])  # as many as `add_rows` takes at once
            if last > first:
                add_rows(gradients[j], cumulative, starts[first:last], drops[first:last], 0)
                done[j] = last
