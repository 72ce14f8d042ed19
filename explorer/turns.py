"""A queue for the server's cores, so that a class's fits end one by one and not all at the last."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Semaphore, Thread

from joblib import cpu_count

TURN = 1.0  # seconds

_free = Semaphore(cpu_count())


@contextmanager
def turn() -> Iterator[None]:
    """Wait for a core. Work that outlasts its turn goes on, but no longer holds up the queue."""
    over = Event()

    def hand_on() -> None:
        over.wait(TURN)
        _free.release()

    _free.acquire()
    Thread(target=hand_on, daemon=True).start()
    try:
        yield
    finally:
        over.set()
