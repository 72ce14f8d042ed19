"""Tasks for the tests of workers, which report through files."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
from distributed import WorkerPlugin
from threadpoolctl import threadpool_info


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came to hold"
        time.sleep(0.02)


@dataclass
class Counted:
    """A cohort that writes down each process in which it arrives."""

    cohort: object
    folder: Path

    def __setstate__(self, state):
        vars(self).update(state)
        with (self.folder / "arrivals").open("a") as log:
            print(os.getpid(), file=log)


def meet(shared, task, monitor):
    """Finish only once two processes have had a task."""
    (shared.folder / f"worker-{os.getpid()}").touch()
    wait_until(lambda: len(list(shared.folder.glob("worker-*"))) >= 2)
    return os.getpid(), shared.cohort.runs[0][task, 0]


def until_cancelled(folder, task, monitor):
    (folder / f"running-{task}").write_text(str(os.getpid()), "utf-8")
    try:
        wait_until(monitor.check, seconds=120)
    finally:
        (folder / f"running-{task}").rename(folder / f"stopped-{task}")


def die_once(folder, task, monitor):
    if task == 0 and not (folder / "died").exists():
        (folder / "died").touch()
        psutil.Process().kill()
    return task


def threads(estimators, task, monitor):
    blas = {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
    return [estimator.n_jobs for estimator in estimators], blas


def refuse(shared, task, monitor):
    if task:
        raise ValueError(f"Task {task} is refused.")


@dataclass
class KillMidway(WorkerPlugin):
    """Kills the first worker to begin the task of a call at this position."""

    note: Path
    position: int = 4  # beyond the blocks of a fit that is divided in two threads

    def transition(self, key, start, finish, **_):
        if finish == "executing" and key[1] == self.position and not self.note.exists():
            self.note.touch()
            psutil.Process().kill()


def is_alive(note):
    """Whether the process that wrote the note of a running task is still at it."""
    try:
        return psutil.pid_exists(int(note.read_text("utf-8") or os.getpid()))
    except FileNotFoundError:
        return False
