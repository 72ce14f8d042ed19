"""How kernels are compiled.

Kernels are serial and release the GIL, and a thread pool runs them over regions. With
``parallel=True``, numba's workqueue layer aborts the process when two threads enter at once,
as two browser tabs would.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile with strict IEEE arithmetic."""
    return cast(F, njit(cache=True, nogil=True, error_model="numpy")(function))


def vector_kernel(function: F) -> F:
    """Compile with sums free to be reordered, so that they use the vector units."""
    jit = njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
    return cast(F, jit(function))
