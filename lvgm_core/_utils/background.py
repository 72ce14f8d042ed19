"""Compiled work, which releases the GIL, done while the caller runs Python."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event
from typing import TypeVar

from .monitor import Monitor

Result = TypeVar("Result")


@contextmanager
def in_background(
    work: Callable[[Monitor], Result], progress: Callable[[float], None] | None = None
) -> Iterator[Future[Result]]:
    """Start the work on another thread. Leaving the block cancels what is left of it."""
    cancel = Event()
    with ThreadPoolExecutor(1, thread_name_prefix="lvgm") as pool:
        try:
            yield pool.submit(work, Monitor(progress, cancel))
        finally:
            cancel.set()
