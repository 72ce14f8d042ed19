"""Giving memory back to the system once a server's last visitor has left."""

import ctypes
import gc
from contextlib import suppress
from threading import Lock, Timer

from .dataset import Dataset

DELAY = 2.0  # seconds for cancelled work to let go of its arrays

_lock = Lock()
_pages = 0


def page_opened() -> None:
    global _pages
    with _lock:
        _pages += 1


def page_closed() -> None:
    global _pages
    with _lock:
        _pages -= 1
        if _pages == 0:
            timer = Timer(DELAY, _release_memory)
            timer.daemon = True
            timer.start()


def _release_memory() -> None:
    if _pages > 0:
        return
    Dataset.forget_all_fits()
    gc.collect()  # A page's views and watchers refer to each other.
    # glibc keeps what each thread has freed for that thread's arena. Other systems lack the call.
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
