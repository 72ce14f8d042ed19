"""Damped proximal Newton steps on one region's weighted least-squares problem.

The problem, in the coefficients ω and the effect Δ, is

    minimise  [½ Σ weights (target − Zω − Δ)² + fusion Σ |jumps of Δ|] / N + Σ penalty |ω|.

For a given ω the best Δ is an exact prox. What remains is a lasso with a smooth, piecewise
quadratic loss, whose Hessian is the Gram matrix less the part that Δ's segment means explain.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .jit import kernel, vector_kernel
from .lasso import add_product, add_rows, largest_violation, penalty_change, solve_lasso
from .prox import Segments, add_segments, differing, fuse_from, fusion_cost, fusion_violation

CHUNK = 2048  # frames whose partial sums stay in the first-level cache


class LeastSquares(NamedTuple):
    """The data of the problem above."""

    columns: Floats  # Zᵀ, (predictors, N)
    cumulative: Floats  # running sums of weights × Z, (N + 1, predictors); empty if not at hand
    target: Floats
    weights: Floats
    bounds: Ints
    fusion: float


class Point(NamedTuple):
    """Coefficients with their best Δ."""

    coef: Floats
    delta: Segments
    loss: float  # the objective without the lasso term
    delta_violation: float


@vector_kernel
def predict(columns: Floats, coef: Floats) -> Floats:
    """Zω, reading only the columns in the support."""
    result = np.zeros(columns.shape[1])
    support = np.flatnonzero(coef)
    factors = coef[support]
    for start in range(0, len(result), CHUNK):
        add_rows(result[start : start + CHUNK], columns, support, factors, start)
    return result


@kernel
def evaluate(problem: LeastSquares, coef: Floats) -> Point:
    """Minimise over Δ at the given coefficients."""
    return evaluate_from(problem, coef, Segments(problem.bounds, np.zeros(len(problem.bounds) - 1)))


@vector_kernel
def evaluate_from(problem: LeastSquares, coef: Floats, guess: Segments) -> Point:
    """`evaluate`, given a Δ that may have much the same jumps."""
    residual = predict(problem.columns, coef)
    for t in range(len(residual)):
        residual[t] = problem.target[t] - residual[t]
    delta = fuse_from(residual, problem.weights, problem.bounds, problem.fusion, guess)
    add_segments(residual, delta, -1.0)
    squares = 0.0
    for t in range(len(residual)):
        squares += problem.weights[t] * residual[t] ** 2
        residual[t] *= problem.weights[t]
    loss = (0.5 * squares + fusion_cost(delta, problem.bounds, problem.fusion)) / len(residual)
    violation = fusion_violation(residual, delta, problem.bounds, problem.fusion)
    return Point(coef, delta, loss, violation)


@kernel
def descend(
    problem: LeastSquares,
    point: Point,
    working: Ints,
    gram: Floats,
    moment: Floats,
    penalty: Floats,
    energy: float,
    tol: float,
    max_steps: int,
) -> tuple[Point, int]:
    """Move the coefficients in `working` until their violation is `tol`, or a millionfold less.

    `gram`, `moment` and `energy` are the weighted means of Z Zᵀ, Z target and target², and like
    `penalty` cover the working set, which holds the support. Returns the last point and the
    number of steps tried.

    The Hessian is singular when frames are few or jumps many, so it is blended with the Gram
    matrix. At full damping the model lies above the loss, and the step always descends.
    """
    damping, steps = 1e-6, 0
    explained, pull = _share(problem, point, np.arange(len(point.delta.levels)), working)
    while steps < max_steps:
        coef = point.coef[working]
        gradient = pull - moment
        add_product(gradient, gram - explained, coef)
        violation = largest_violation(coef, gradient, penalty)
        if steps == 0:
            # A `tol` below rounding error must not use up all steps on the first working set.
            tol = max(tol, 1e-6 * violation)
        if violation <= tol:
            break
        # Changes of the objective below this are rounding, and say nothing against a step.
        noise = 1e-13 * (point.loss + np.sqrt(point.loss * energy))

        while steps < max_steps:
            steps += 1
            hessian = gram - (1.0 - damping) * explained
            moved = solve_lasso(hessian, gradient, penalty, coef, 0.1 * tol)
            full = np.zeros(len(point.coef))
            for i in range(len(working)):
                full[working[i]] = moved[i]
            trial = evaluate_from(problem, full, point.delta)

            shrinkage = penalty_change(coef, moved, penalty)
            promised = -_model_change(hessian, gradient, moved - coef) - shrinkage
            gained = point.loss - trial.loss - shrinkage + noise
            accepted = gained >= 1e-4 * abs(promised) or damping == 1.0
            if gained >= 0.7 * abs(promised):
                damping = max(damping / 8.0, 1e-9)
            elif not gained >= 0.2 * abs(promised):
                damping = min(max(4.0 * damping, 0.25 * np.sqrt(damping)), 1.0)
            if accepted:
                # A step moves few jumps, so the model is corrected and not built again.
                gone, come = differing(point.delta, trial.delta)
                lost, won = (
                    _share(problem, point, gone, working),
                    _share(problem, trial, come, working),
                )
                explained += won[0] - lost[0]
                pull += won[1] - lost[1]
                point = trial
                break
    return point, steps


@vector_kernel
def _share(
    problem: LeastSquares, point: Point, segments: Ints, working: Ints
) -> tuple[Floats, Floats]:
    """What some of Δ's segments add to the gradient, as ``pull − explained @ ω``.

    That holds for any ω at which they keep their ends and the directions of their jumps.
    `explained` is the part of the Gram matrix that their means account for.
    """
    n_frames = len(problem.target)
    sums, mass = _segment_sums(problem, point.delta.cuts, segments, working)
    pull = np.zeros(len(working))
    for s in range(len(mass)):
        level = point.delta.levels[segments[s]] / n_frames
        scale = 1.0 / np.sqrt(mass[s] * n_frames) if mass[s] > 0.0 else 0.0
        for i in range(len(working)):
            pull[i] += level * sums[s, i]
            sums[s, i] *= scale
    explained = sums.T @ sums
    add_product(pull, explained, point.coef[working])
    return explained, pull


@vector_kernel
def _segment_sums(
    problem: LeastSquares, cuts: Ints, segments: Ints, working: Ints
) -> tuple[Floats, Floats]:
    """Each of these segments' weighted sum of the working columns, and its total weight."""
    sums, mass = np.empty((len(segments), len(working))), np.empty(len(segments))
    if len(problem.cumulative):
        # This loop waits on memory. Unsigned indices keep it short, so that many reads overlap.
        cumulative, chosen = problem.cumulative, working.astype(np.uint64)
        for s in range(len(segments)):
            start, stop = np.uint64(cuts[segments[s]]), np.uint64(cuts[segments[s] + 1])
            mass[s] = stop - start
            for i in range(len(chosen)):
                sums[s, i] = cumulative[stop, chosen[i]] - cumulative[start, chosen[i]]
        return sums, mass
    for s in range(len(segments)):
        frames = slice(cuts[segments[s]], cuts[segments[s] + 1])
        weights = problem.weights[frames]
        mass[s] = weights.sum()
        for i in range(len(working)):
            column, total = problem.columns[working[i], frames], 0.0
            for t in range(len(column)):
                total += weights[t] * column[t]
            sums[s, i] = total
    return sums, mass


@kernel
def _model_change(hessian: Floats, gradient: Floats, step: Floats) -> float:
    slope = 2.0 * gradient
    add_product(slope, hessian, step)
    return 0.5 * (slope * step).sum()
