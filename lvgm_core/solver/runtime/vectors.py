"""The array operations that kernels share.

numba compiles each array expression, fancy index and NumPy call anew wherever it stands, which
takes up to half a second. These loops are compiled once. Even `len` is slow to compile, so
kernels ask for `size`.
"""

import numpy as np

from ..._utils.arrays import Floats, Ints
from .jit import kernel, vector_kernel


@kernel
def floats(size: int) -> Floats:
    """``np.empty(size)``."""
    return np.empty(size)


@kernel
def ints(size: int) -> Ints:
    """``np.empty(size, np.int64)``."""
    return np.empty(size, np.int64)


@kernel
def matrix(n_rows: int, n_columns: int) -> Floats:
    """``np.empty((n_rows, n_columns))``."""
    return np.empty((n_rows, n_columns))


@kernel
def full(size: int, value: float) -> Floats:
    """``np.full(size, value)``."""
    result = floats(size)
    for k in range(size):
        result[k] = value
    return result


@kernel
def zero_matrix(size: int) -> Floats:
    """``np.zeros((size, size))``."""
    result = matrix(size, size)
    for i in range(size):
        for k in range(size):
            result[i, k] = 0.0
    return result


@kernel
def arange(size: int) -> Ints:
    """``np.arange(size)``."""
    result = ints(size)
    for k in range(size):
        result[k] = k
    return result


@kernel
def nonzero(values: Floats) -> Ints:
    """``np.flatnonzero(values)``."""
    found, count = ints(values.size), 0
    for k in range(values.size):
        found[count] = k
        count += values[k] != 0.0
    return found[:count]


@kernel
def take(values: Floats, indices: Ints) -> Floats:
    """``values[indices]``."""
    result = floats(indices.size)
    for k in range(indices.size):
        result[k] = values[indices[k]]
    return result


@kernel
def assign(target: Floats, source: Floats) -> None:
    """``target[:] = source``."""
    for k in range(target.size):
        target[k] = source[k]


@kernel
def copy(values: Floats) -> Floats:
    """``values.copy()``."""
    result = floats(values.size)
    assign(result, values)
    return result


@kernel
def scaled(factor: float, values: Floats) -> Floats:
    """``factor * values``."""
    result = floats(values.size)
    for k in range(values.size):
        result[k] = factor * values[k]
    return result


@kernel
def plus(base: Floats, factor: float, values: Floats) -> Floats:
    """``base + factor * values``. Any excess of `base` is left out."""
    result = floats(values.size)
    for k in range(values.size):
        result[k] = base[k] + factor * values[k]
    return result


@kernel
def matrix_plus(base: Floats, factor: float, values: Floats) -> Floats:
    """`plus` for square matrices."""
    size = values.shape[0]
    result = matrix(size, size)
    for i in range(size):
        for k in range(size):
            result[i, k] = base[i, k] + factor * values[i, k]
    return result


@vector_kernel
def dot(one: Floats, other: Floats) -> float:
    """``one @ other``."""
    total = 0.0
    for k in range(one.size):
        total += one[k] * other[k]
    return total
