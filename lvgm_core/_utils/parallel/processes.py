"""Tasks in this machine's processes, which read their job from a temporary file."""

import pickle
from collections.abc import Generator, Sequence
from functools import lru_cache
from pathlib import Path
from threading import Event, Thread
from typing import Any

from joblib import Parallel, delayed

from ..monitor import Monitor
from ..scratch import temporary_folder
from .job import POLL_SECONDS, Job


def run_in_processes(
    job: bytes, tasks: Sequence[Any], monitor: Monitor
) -> Generator[Any, None, None]:
    """Yield the results in order. A cancel event cannot be pickled, so a file stands for it."""
    with temporary_folder() as folder:
        finished = Event()
        (folder / "job").write_bytes(job)

        def relay() -> None:
            while monitor.cancel is not None and not finished.wait(POLL_SECONDS):
                if monitor.cancel.is_set():
                    (folder / "cancel").touch()

        watcher = Thread(target=relay, name="lvgm-cancel", daemon=True)
        watcher.start()
        try:
            yield from Parallel(return_as="generator")(delayed(_run)(folder, t) for t in tasks)
        finally:
            finished.set()
            watcher.join()


def _run(folder: Path, task: Any) -> Any:
    return _load(folder).run(task, (folder / "cancel").exists)


@lru_cache(maxsize=1)
def _load(folder: Path) -> Job:
    return pickle.loads((folder / "job").read_bytes())
