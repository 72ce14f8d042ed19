"""Whether numba is compiling, so that a first fit can say why it is slow.

Loading a kernel from the cache does not count.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event


class _Listener(event.Listener):
    def __init__(self) -> None:
        self.depth = 0
        self.waiting: set[Callable[[], None]] = set()

    def on_start(self, _: event.Event) -> None:
        self.depth += 1
        while self.waiting:
            self.waiting.pop()()

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1


_listener = _Listener()
event.register("numba:compile", _listener)


def is_compiling() -> bool:
    """True while any thread compiles a kernel."""
    return _listener.depth > 0


@contextmanager
def on_first_compilation(callback: Callable[[], None]) -> Iterator[None]:
    """Within it, call back once if any thread begins to compile."""
    _listener.waiting.add(callback)
    try:
        yield
    finally:
        _listener.waiting.discard(callback)
