"""How kernels are compiled.

Kernels are serial and release the GIL, and a thread pool runs them over regions. With
``parallel=True``, numba's workqueue layer aborts the process when two threads enter at once,
as two browser tabs would.

Every kernel belongs under ``solver``, whose sources decide whether cached machine code is fresh.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from .linking import dispatch

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile with strict IEEE arithmetic."""
    return _compile(function, "noinline")


def vector_kernel(function: F) -> F:
    """Compile with sums free to be reordered, so that they use the vector units."""
    return _compile(function, "noinline", fastmath={"reassoc", "contract"})


def inline_kernel(function: F) -> F:
    """Compile as part of each caller, for a few operations in an inner loop."""
    return _compile(function, "alwaysinline")


def glue_kernel(function: F) -> F:
    """Compile quickly, without optimising, a function that leaves its long loops to others."""
    return _compile(function, "noinline", "optnone")


def _compile(function: F, *attributes: str, fastmath: set[str] | bool = False) -> F:
    # A cached kernel holds copies of the kernels it calls, but numba watches only the caller's
    # file. Cache files are named after the function, so a new name is never served old code.
    function.__qualname__ += f"_{_source_digest()}"
    options = {
        "nogil": True,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "fastmath": fastmath,
    }
    try:
        return cast(F, dispatch(function, attributes, cached=True, **options))
    except RuntimeError:  # Neither the package nor the user's cache folder is writable.
        return cast(F, dispatch(function, attributes, cached=False, **options))


@cache
def _source_digest() -> str:
    # The pattern leaves out editors' lock files, which are dangling links.
    sources = sorted(Path(__file__).parents[1].rglob("[!.]*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
