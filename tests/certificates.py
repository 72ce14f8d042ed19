"""What a fit's certificate lets a test demand. Nothing here imports lvgm_core.

A solver stops at the first point whose optimality conditions hold to `tol`. Which point that is
depends on the start and on rounding, and so on the processor. A test may rely on three things:

- Two solves with the same input and the same start are equal to the last bit.
- `kkt_` is at most `tol`, and is the true violation up to rounding: `assert_certified`.
- Any other two solves agree as far as their certificates imply: `assert_same_optimum`. Fit both
  with ``tol=TIGHT``.
"""

from typing import NamedTuple

import numpy as np
from oracles import MEANS, kkt_violation, regression_rows, standardized

EPS = np.finfo(float).eps
TIGHT = 1e-11  # a `tol` that is still well above the rounding of gradients of order 1
WIDEST = 1e-7  # a bound on θ or α that is wider says too little to count as a check

VARIANCES = {"gaussian": np.ones_like, "ising": lambda m: m * (1 - m), "poisson": lambda m: m}


class Problem(NamedTuple):
    """The used frames of all runs, end to end."""

    z: np.ndarray  # (frames, predictors): each frame, then the one before if there are lags
    run: np.ndarray  # (frames,): the run that it is from
    family: str


class Answer(NamedTuple):
    """One region's solve."""

    region: int
    coef: np.ndarray  # θ, then α
    delta: np.ndarray  # on the used frames
    tol: float  # what its violation was held to


def problem_of(fit, runs):
    """What a regression solves on these runs. Those of shared states are cut at their changes."""
    runs = standardized(runs, fit.standardize if fit.family == "gaussian" else None)
    if not hasattr(fit, "alpha_"):
        frames = np.vstack(runs)
        frames = frames[~np.isnan(frames).any(axis=1)]
        return Problem(frames, np.zeros(len(frames), int), fit.family)
    blocks = [np.hstack(regression_rows(run, fit.first_frame)[1:]) for run in runs]
    if hasattr(fit, "change_points_"):
        used = [regression_rows(run, fit.first_frame)[0] for run in runs]
        cuts = [each.cumsum()[at] - 1 for each, at in zip(used, fit.change_points_, strict=True)]
        blocks = [part for pair in zip(blocks, cuts, strict=True) for part in np.split(*pair)]
    run = np.repeat(range(len(blocks)), list(map(len, blocks)))
    return Problem(np.vstack(blocks), run, fit.family)


def answers_of(fit):
    """An `Answer` for each region."""
    assert fit.converged_
    assert fit.kkt_.max() <= fit.tol
    if hasattr(fit, "alpha_"):
        coefs, deltas = np.hstack([fit.theta_, fit.alpha_]), np.vstack(fit.delta_).T
    else:  # Its Δ is the intercept, which has no public attribute.
        coefs, deltas = fit.theta_, fit.fit_.solution.delta(0).T
    return [Answer(j, coefs[j], delta[~np.isnan(delta)], fit.tol) for j, delta in enumerate(deltas)]


def rounding(problem, answer):
    """How far two evaluations of one answer's violation can differ.

    A gradient is a mean of z × (x − E[x]), and Δ's conditions are means of x − E[x] within a run.
    The error of each follows the size of the terms that cancel in it, not its own size. The
    factor allows for the few roundings of each term, and for their sum, in both evaluations.
    """
    size = np.abs(problem.z)
    mean = MEANS[problem.family](problem.z @ answer.coef + answer.delta)
    eta_terms = size @ np.abs(answer.coef) + np.abs(np.nan_to_num(answer.delta, posinf=0, neginf=0))
    x = np.abs(problem.z[:, answer.region])
    terms = x + np.abs(mean) + VARIANCES[problem.family](mean) * eta_terms
    of_runs = np.bincount(problem.run, terms) / np.maximum(np.bincount(problem.run), 1)
    return 32 * EPS * max((terms @ size).max() / len(size), of_runs.max())


def assert_certified(fit, runs):
    """A `FusedLatentGraph` claims to meet `tol`, and the oracle finds the violation claimed."""
    problem = problem_of(fit, runs)
    allowed = [rounding(problem, answer) for answer in answers_of(fit)]
    assert_within(fit.kkt_, kkt_violation(fit, runs), allowed)


class Leeway(NamedTuple):
    """The most by which two solves of one region can differ."""

    coef: np.ndarray
    delta: np.ndarray
    eta: float  # as a root mean square over frames, weighted by the variance of x


def leeway(problem, one, other):
    """The bound that the certificates of two answers put on their difference.

    Write the unknowns as θ, α, each run's first level and the jumps of Δ, so that the penalty is
    a lasso. A certificate ε says that the gradient plus some subgradient is at most εw in each
    entry, where w is 1 for θ and α, and a run's share of the frames for Δ (see `lvgm_core.solver`).

    The difference d is zero wherever both answers are. Over the other entries, let H be a lower
    bound on the loss's Hessian between the two. Subgradients are monotone, so

        dᵀHd ≤ (ε₁ + ε₂) wᵀ|d|,  and hence  |cᵀd| ≤ (ε₁ + ε₂) √(wᵀ|H⁻¹|w) √(cᵀH⁻¹c)  for any c.

    Neither answer need have found the optimum's zeros. Each ε is the `tol` that was met, plus
    rounding, so the bound does not vary with where a solver stopped. A violation recomputed from
    the answer would not do: with that, the bound would hold for wrong answers too.
    """
    z, run, family = problem
    both = one, other
    active = (one.coef != 0) | (other.coef != 0)
    # A run with an infinite level adds nothing to the loss, and its level has no leeway.
    finite = np.isfinite(one.delta) & np.isfinite(other.delta)
    begins = np.diff(run, prepend=-1) != 0
    for answer in both:
        begins[1:] |= answer.delta[1:] != answer.delta[:-1]
    starts = np.flatnonzero(begins & finite)
    steps = (np.arange(len(run))[:, None] >= starts) & (run[:, None] == run[starts])

    # Between two values of η, each family's variance is least at one of them.
    means = [MEANS[family](z @ answer.coef + answer.delta) for answer in both]
    variance = np.minimum(*map(VARIANCES[family], means))
    columns = np.hstack([z[:, active], steps])
    inverse = np.linalg.inv(columns.T * variance @ columns / len(z))
    n_active = active.sum()
    w = np.r_[np.ones(n_active), np.bincount(run)[run[starts]] / len(z)]
    violations = sum(answer.tol + rounding(problem, answer) for answer in both)
    eta = violations * np.sqrt(w @ np.abs(inverse) @ w)

    coef = np.zeros(len(active))
    coef[active] = eta * np.sqrt(inverse.diagonal()[:n_active])
    delta = eta * np.sqrt((steps @ inverse[n_active:, n_active:] * steps).sum(axis=1))
    return Leeway(coef, delta, eta)


def assert_same_answer(problem, found, expected):
    """θ, α and Δ of one region agree within a `leeway` that is narrow enough to mean something."""
    allowed = leeway(problem, found, expected)
    assert allowed.coef.max() <= WIDEST, "solve more tightly"
    assert_within(found.coef, expected.coef, allowed.coef)
    assert_within(found.delta, expected.delta, allowed.delta)


def assert_same_optimum(found, expected, runs):
    """Two fits to these runs agree in every region."""
    problem = problem_of(expected, runs)
    for pair in zip(answers_of(found), answers_of(expected), strict=True):
        assert_same_answer(problem, *pair)


def inverse_rounding(sparse, low_rank):
    """The error in Θ − L, in the spectral norm, that rounding amounts to.

    Factorising a p × p matrix is exact for one within about pε‖Θ‖ of it, and the products around
    it add a few dozen roundings. To first order, an error E there moves the fitted covariance
    W = (Θ − L)⁻¹, and so the gradient, by WEW.
    """
    return (len(sparse) + 64) * EPS * (np.linalg.norm(sparse, 2) + np.linalg.norm(low_rank, 2))


def precision_leeway(one, other, violations):
    """The most by which an entry of two graphical lassos can differ, given their summed violations.

    Between them the curvature of −log det is at least 1/b², where b is the largest eigenvalue of
    either. So their difference D has ‖D‖² / b² ≤ violations × Σ|D_jk| ≤ violations × p‖D‖, in
    the Frobenius norm.
    """
    return violations * len(one) * max(np.linalg.norm(each, 2) for each in (one, other)) ** 2


def assert_within(found, expected, allowed):
    """Each entry is within its own bound. Equal infinities agree, and NaN agrees with nothing."""
    found, expected, allowed = np.broadcast_arrays(found, expected, allowed)
    gap = np.abs(np.subtract(found, expected, out=np.zeros(found.shape), where=found != expected))
    worst = np.argmax(gap - allowed)
    assert np.all(gap <= allowed), f"{gap.flat[worst]:.2e} apart, not {allowed.flat[worst]:.2e}"
