"""The Ising and Poisson families, by iteratively reweighted least squares."""

import numpy as np

from ..._utils.arrays import Floats, Ints
from ..fused.least_squares import LeastSquares, Point, evaluate
from ..fused.newton import Tangent, descend
from ..lasso import working_set
from ..runtime.jit import kernel, vector_kernel
from ..runtime.products import CHUNK, self_product
from ..segments import Segments
from .exponential import ExponentialSolver, Iterate, Regression

MAX_MODEL_STEPS = 100
MAX_HALVINGS = 50

# Weights are the variances, raised where these limits demand it. That shortens a step, but
# leaves the gradient, and so the optimum, as it is.
MIN_WEIGHT = 1e-10
MAX_RESIDUAL = 1e4  # of score / weight


class IrlsSolver(ExponentialSolver):
    """Minimises a quadratic model of the loss, then searches the line to that minimum."""

    max_steps = 200

    def improve(
        self, regression: Regression, iterate: Iterate, gradient: Floats, kkt: float
    ) -> Iterate:
        design = self.design
        target, weights = _linearise(
            regression.baseline, iterate.shift, iterate.score, iterate.variance
        )
        model = LeastSquares(
            design.columns,
            np.empty((0, 0)),
            target,
            weights,
            design.bounds,
            regression.fusion,
            False,
        )
        tol = max(0.3 * self.tol, 1e-2 * kkt)
        goal = _minimise(
            model, iterate.coef, iterate.delta, gradient, regression.penalty, tol, MAX_MODEL_STEPS
        )
        return _search_line(regression, iterate, goal)


def _search_line(regression: Regression, start: Iterate, goal: Point) -> Iterate:
    """Halve the step in ω and Δ together until it gains a share of what its slope promises."""
    trial = regression.at(goal.coef, goal.delta)
    step = trial.shift - start.shift
    promised = start.variance @ step**2 / len(step)  # the slope is at least this steep
    noise = 1e-13 * (abs(start.objective) + start.variance.mean() + 1e-2)
    for halvings in range(1, MAX_HALVINGS):
        if start.objective - trial.objective + noise >= 1e-4 * promised:
            return trial
        length, promised = 0.5**halvings, promised / 2
        coef = start.coef + length * (goal.coef - start.coef)
        trial = regression.at(coef, _between(start.delta, goal.delta, length))
    return start


def _between(start: Segments, goal: Segments, length: float) -> Segments:
    cuts = np.union1d(start.cuts, goal.cuts)
    old, new = (end.levels[end.cuts.searchsorted(cuts[:-1], "right") - 1] for end in (start, goal))
    return Segments(cuts, old + length * (new - old))


@kernel
def _linearise(
    baseline: Floats, shift: Floats, score: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """The target and weights of the model. Runs with an infinite level get no weight."""
    target, weights = np.zeros(len(shift)), np.zeros(len(shift))
    for t in range(len(shift)):
        if abs(baseline[t]) < np.inf:
            weights[t] = max(variance[t], abs(score[t]) * (1 / MAX_RESIDUAL), MIN_WEIGHT)
            target[t] = shift[t] + score[t] / weights[t]
    return target, weights


@kernel
def _minimise(
    model: LeastSquares,
    coef: Floats,
    guess: Segments,
    gradient: Floats,
    penalty: Floats,
    tol: float,
    limit: int,
) -> Point:
    """The model's minimum over Δ and a working set, in at most `limit` Newton steps."""
    working = working_set(coef, gradient, penalty)
    products = _weighted_products(model, working)
    gram, moment, energy = products[:-1, :-1].copy(), products[-1, :-1].copy(), products[-1, -1]
    point = evaluate(model, coef, guess)[0]
    if not len(working):
        return point
    behind = Tangent(np.empty(0), np.empty(0))
    return descend(
        model, point, behind, working, gram, moment, penalty[working], energy, tol, limit
    )[0]


@vector_kernel
def _weighted_products(model: LeastSquares, working: Ints) -> Floats:
    """The weighted Gram matrix of the working columns, with the target as a last column."""
    size, n_frames = len(working) + 1, len(model.target)
    products = np.zeros((size, size))
    for start in range(0, n_frames, CHUNK):
        roots = np.sqrt(model.weights[start : start + CHUNK])
        scaled = np.empty((size, len(roots)))
        for i in range(size):
            column = model.columns[working[i]] if i < len(working) else model.target
            part, row = column[start : start + CHUNK], scaled[i]
            for t in range(len(roots)):
                row[t] = roots[t] * part[t]
        products += self_product(scaled)
    return products / n_frames
