"""The lasso on a quadratic model, solved exactly by an active-set method.

Coordinate descent crawls on the collinear columns of band-passed data. This method's cost does
not depend on the conditioning: each change of the support is one update of a Cholesky factor.
"""

import numpy as np

from ..arrays import Floats, Ints
from .jit import kernel, vector_kernel

# A proximal term of this size, relative to the diagonal, makes a singular model definite. It is
# centred on the starting point, so it does not bias the limit of repeated steps.
RIDGE = 1e-12


@kernel
def violations(coef: Floats, gradient: Floats, penalty: Floats) -> Floats:
    """Each coefficient's distance from optimality; negative for a zero with room to spare."""
    result = np.empty(len(coef))
    for k in range(len(coef)):
        if coef[k] == 0.0:
            result[k] = abs(gradient[k]) - penalty[k]
        else:
            result[k] = abs(gradient[k] + np.sign(coef[k]) * penalty[k])
    return result


@kernel
def largest_violation(coef: Floats, gradient: Floats, penalty: Floats) -> float:
    """The largest violation of the lasso's optimality conditions."""
    worst = 0.0
    for value in violations(coef, gradient, penalty):
        if value > worst or np.isnan(value):
            worst = value
    return worst


@kernel
def penalty_change(old: Floats, new: Floats, penalty: Floats) -> float:
    """Σ penalty (|new| − |old|), where an infinite penalty on an unmoved zero costs nothing."""
    change = 0.0
    for k in range(len(old)):
        if new[k] != old[k]:
            change += penalty[k] * (abs(new[k]) - abs(old[k]))
    return change


@kernel
def working_set(coef: Floats, gradient: Floats, penalty: Floats) -> Ints:
    """The support, and the zeros that are most likely to join it, in ascending order."""
    urgency = violations(coef, gradient, penalty)
    chosen = coef != 0.0
    for _ in range(max(10, chosen.sum())):
        best = -1
        for k in range(len(coef)):
            near = not chosen[k] and urgency[k] > -0.1 * penalty[k]
            if near and (best < 0 or urgency[k] > urgency[best]):
                best = k
        if best < 0:
            break
        chosen[best] = True
    return np.flatnonzero(chosen)


@vector_kernel
def add_product(total: Floats, rows: Floats, factors: Floats) -> None:
    """``total += factors @ rows``, in place, reading only the rows with a non-zero factor."""
    for k in range(len(factors)):
        if factors[k] != 0.0:
            row, factor = rows[k], factors[k]
            for i in range(len(total)):
                total[i] += factor * row[i]


@vector_kernel
def add_rows(total: Floats, rows: Floats, chosen: Ints, factors: Floats, start: int) -> None:
    """``total += factors @ rows[chosen, start : start + len(total)]``, in place.

    For rows that are not in the cache: four at a time arrive sooner than one after another.
    """
    stop, whole = start + len(total), len(chosen) // 4 * 4
    for k in range(0, whole, 4):
        a, b = rows[chosen[k], start:stop], rows[chosen[k + 1], start:stop]
        c, d = rows[chosen[k + 2], start:stop], rows[chosen[k + 3], start:stop]
        fa, fb, fc, fd = factors[k], factors[k + 1], factors[k + 2], factors[k + 3]
        for i in range(len(total)):
            total[i] += fa * a[i] + fb * b[i] + fc * c[i] + fd * d[i]
    for k in range(whole, len(chosen)):
        a, fa = rows[chosen[k], start:stop], factors[k]
        for i in range(len(total)):
            total[i] += fa * a[i]


@kernel
def solve_lasso(
    hessian: Floats, gradient: Floats, penalty: Floats, start: Floats, tol: float
) -> Floats:
    """Minimise gradientᵀd + ½ dᵀ hessian d + Σ penalty |start + d|, and return start + d.

    With the signs fixed, the minimum on the support is a linear solve. Move towards it; if a
    coefficient reaches zero first, drop it, and otherwise admit the zero that violates its
    condition most, until none does by more than `tol`.
    """
    size = len(start)
    coef, slope, signs = start.copy(), gradient.copy(), np.sign(start)
    support = np.empty(size, np.int64)
    factor = np.empty((size, size))
    move = np.zeros(size)
    count = 0
    for k in range(size):
        if coef[k] != 0.0:
            count = _admit(factor, support, count, hessian, k)

    for _ in range(50 * size + 50):
        step = np.empty(count)
        for i in range(count):
            step[i] = -slope[support[i]] - signs[support[i]] * penalty[support[i]]
        _solve_lower(factor, step)
        _solve_upper(factor, step)

        length, blocker = 1.0, -1
        for i in range(count):
            k = support[i]
            if signs[k] * step[i] < 0.0 and abs(coef[k]) <= length * abs(step[i]):
                length, blocker = abs(coef[k] / step[i]), i
        move[:] = 0.0
        for i in range(count):
            k = support[i]
            move[k] = -coef[k] if i == blocker else length * step[i]
            coef[k] += move[k]
            slope[k] += RIDGE * hessian[k, k] * move[k]
        add_product(slope, hessian, move)

        if blocker >= 0:
            if length == 0.0 and blocker == count - 1:
                break  # Rounding turned back the coefficient that was just admitted.
            signs[support[blocker]] = 0.0
            count = _drop(factor, support, count, blocker)
            continue
        best, worst = -1, tol
        for k in range(size):
            if signs[k] == 0.0 and abs(slope[k]) - penalty[k] > worst:
                best, worst = k, abs(slope[k]) - penalty[k]
        if best < 0:
            break
        signs[best] = -np.sign(slope[best])
        count = _admit(factor, support, count, hessian, best)
    return coef


@kernel
def _admit(factor: Floats, support: Ints, count: int, hessian: Floats, k: int) -> int:
    """Extend the lower Cholesky factor of the support's Hessian by column k."""
    row = factor[count, :count]
    for i in range(count):
        row[i] = hessian[k, support[i]]
    _solve_lower(factor, row)
    pivot = hessian[k, k]
    for i in range(count):
        pivot -= row[i] ** 2
    factor[count, count] = np.sqrt(max(pivot, 0.0) + max(RIDGE * hessian[k, k], 1e-200))
    support[count] = k
    return count + 1


@kernel
def _drop(factor: Floats, support: Ints, count: int, position: int) -> int:
    """Remove one member of the support, and restore the triangle by Givens rotations."""
    for i in range(position, count - 1):
        support[i] = support[i + 1]
        for m in range(i + 2):
            factor[i, m] = factor[i + 1, m]
    for i in range(position, count - 1):
        radius = np.hypot(factor[i, i], factor[i, i + 1])
        cos, sin = factor[i, i] / radius, factor[i, i + 1] / radius
        for m in range(i, count - 1):
            left, right = factor[m, i], factor[m, i + 1]
            factor[m, i], factor[m, i + 1] = cos * left + sin * right, cos * right - sin * left
    return count - 1


@vector_kernel
def _solve_lower(factor: Floats, vector: Floats) -> None:
    for i in range(len(vector)):
        total = vector[i]
        for m in range(i):
            total -= factor[i, m] * vector[m]
        vector[i] = total / factor[i, i]


@vector_kernel
def _solve_upper(factor: Floats, vector: Floats) -> None:
    for i in range(len(vector) - 1, -1, -1):
        value = vector[i] / factor[i, i]
        vector[i] = value
        for m in range(i):
            vector[m] -= factor[i, m] * value
