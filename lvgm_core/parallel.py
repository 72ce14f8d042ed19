"""Independent tasks through joblib, so that `joblib.parallel_config` decides where they run."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from joblib import Parallel, delayed, effective_n_jobs

from .monitor import Monitor

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")


def run_tasks(
    work: Callable[[Shared, Task, Monitor], Result],
    shared: Shared,
    tasks: Sequence[Task],
    monitor: Monitor,
) -> Iterator[Result]:
    """Yield ``work(shared, task, monitor)`` for each task, in order, as they finish.

    By default tasks run one after another, and each fit uses the cores. `work` is a module-level
    function whose result depends on its arguments alone, so a task carries its own seed. What is
    large belongs in `shared`.
    """
    local = effective_n_jobs(None) == 1
    calls = (
        delayed(work)(shared, task, monitor.step(index, len(tasks)) if local else Monitor())
        for index, task in enumerate(tasks)
    )
    for done, result in enumerate(Parallel(return_as="generator")(calls), 1):
        monitor.report(done / len(tasks))
        yield result
