"""Independent tasks through joblib, so that `joblib.parallel_config` decides where they run."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import BACKENDS, get_active_backend

from ..monitor import Monitor
from .job import Result, Shared, Task, pack
from .processes import run_in_processes


def cluster_threads() -> int:
    """The threads of joblib's Dask cluster, which count as at least one; 0 with no cluster."""
    backend, _ = get_active_backend()
    if type(backend) is not BACKENDS.get("dask"):
        return 0
    return max(sum(backend.client.nthreads().values()), 1)


def run_tasks(
    work: Callable[[Shared, Task, Monitor], Result],
    shared: Shared,
    tasks: Sequence[Task],
    monitor: Monitor,
) -> Generator[Result, None, None]:
    """Yield ``work(shared, task, monitor)`` for each task, in order, as they finish.

    By default tasks run one after another, and each fit uses the cores. `work` is a module-level
    function whose result depends on its arguments alone, so a task carries its own seed. What is
    large belongs in `shared`, which goes to each worker once and must not be changed there.
    """
    monitor.check()
    backend, _ = get_active_backend()
    if type(backend) is BACKENDS.get("dask"):
        from .cluster import run_on_cluster  # Dask is optional

        yield from run_on_cluster(
            backend.client, pack(work, shared), tasks, monitor, backend.submit_kwargs
        )
        return

    if effective_n_jobs(None) == 1:
        steps = (monitor.step(index, len(tasks)) for index in range(len(tasks)))
        results = (work(shared, task, step) for task, step in zip(tasks, steps, strict=True))
    elif type(backend) is BACKENDS.get("loky"):
        results = run_in_processes(pack(work, shared), tasks, monitor)
    else:
        silent = Monitor(cancel=monitor.cancel if backend.uses_threads else None)
        calls = (delayed(work)(shared, task, silent) for task in tasks)
        results = Parallel(return_as="generator")(calls)
    with closing(results):
        for done, result in enumerate(results, 1):
            monitor.report(done / len(tasks))
            yield result
