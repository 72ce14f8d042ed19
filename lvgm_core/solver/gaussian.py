"""The Gaussian family: the loss is already a least-squares problem with unit weights."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..monitor import Monitor
from .design import Design
from .jit import kernel, vector_kernel
from .lasso import add_product, largest_violation, solve_lasso, working_set
from .newton import LeastSquares, Point, descend, evaluate, predict
from .prox import Segments, add_segments
from .solution import Penalties, RegionFit, Solution

MAX_STEPS = 2000


class GaussianSolver:
    """Solves regions one at a time, with gradients from the Gram matrix and running sums."""

    def __init__(
        self, design: Design, penalties: Penalties, tol: float, start: Solution | None
    ) -> None:
        self.design, self.penalties, self.start = design, penalties, start
        self.gram = design.gram
        self.fusion = design.fusion(penalties.gamma)
        self.cumulative = design.cumulative if self.fusion < np.inf else np.empty((0, 0))
        self.weights = np.ones(design.n_frames)
        self.flat = Segments(design.bounds, np.zeros(design.n_runs))
        self.tol = design.scaled_tol(tol)

    def offsets(self, coef: Floats) -> Floats:
        return self.design.means[:, : len(coef)] - self.design.means @ coef.T

    def score(self, region: int, point: Point) -> Floats:
        residual = self.design.columns[region] - predict(self.design.columns, point.coef)
        add_segments(residual, point.delta, -1.0)
        return residual

    def solve(self, regions: Sequence[int], monitor: Monitor) -> list[RegionFit]:
        fits = []
        for region in regions:
            monitor.check()
            fits.append(self._solve_region(region))
        return fits

    def _solve_region(self, region: int) -> RegionFit:
        penalty = self.penalties.of_region(self.design, region)
        last = self.start.regions[region].point if self.start else None
        coef = np.where(penalty < np.inf, last.coef if last else 0.0, 0.0)
        if last is None or self.fusion == np.inf:
            # The answer when Δ cannot jump, and otherwise a far better start than zero.
            coef, gradient, kkt, loss = _solve_flat(self.gram, region, penalty, coef, self.tol)
            if self.fusion == np.inf:
                return RegionFit(Point(coef, self.flat, loss, 0.0), gradient, kkt, 1)

        columns, bounds = self.design.columns, self.design.bounds
        problem = LeastSquares(
            columns, self.cumulative, columns[region], self.weights, bounds, self.fusion
        )
        same_gamma = self.start is not None and self.start.penalties.gamma == self.penalties.gamma
        if last is None or not same_gamma or not np.array_equal(coef, last.coef):
            last = evaluate(problem, coef)
        return RegionFit(*_solve_fused(problem, last, self.gram, region, penalty, self.tol))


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
def _solve_fused(
    problem: LeastSquares, point: Point, gram: Floats, region: int, penalty: Floats, tol: float
) -> tuple[Point, Floats, float, int]:
    """Alternate a check of every predictor with Newton steps on those that matter."""
    steps = 0
    while True:
        gradient = _gradient(problem, point, gram, region)
        violation = largest_violation(point.coef, gradient, penalty)
        if not violation > tol or steps >= MAX_STEPS:
            return point, gradient, max(violation, point.delta_violation), steps
        working = working_set(point.coef, gradient, penalty)
        block = np.empty((len(working), len(working)))
        for i in range(len(working)):
            for m in range(len(working)):
                block[i, m] = gram[working[i], working[m]]
        point, taken = descend(
            problem,
            point,
            working,
            block,
            gram[region][working],
            penalty[working],
            gram[region, region],
            max(0.9 * tol, 1e-3 * violation),
            MAX_STEPS - steps,
        )
        steps += max(taken, 1)


@vector_kernel
def _gradient(problem: LeastSquares, point: Point, gram: Floats, region: int) -> Floats:
    """Zᵀ(Zω + Δ − x) / N. Summed by parts, ZᵀΔ reads one row of the running sums per jump."""
    gradient = -gram[region]
    add_product(gradient, gram, point.coef)
    cuts, levels = point.delta
    run = 1
    for s in range(1, len(levels)):
        if cuts[s] == problem.bounds[run]:
            run += 1
            continue
        row, jump = problem.cumulative[cuts[s]], (levels[s] - levels[s - 1]) / len(problem.target)
        for k in range(len(gradient)):
            gradient[k] -= jump * row[k]
    return gradient
