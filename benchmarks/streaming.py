"""The rows of `waits` for large simulated cohorts, in memory and on disk.

They are left out except on Linux. They need 2 GB of memory, and 7 GB in the folder for temporary
files, which must be on a disk.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from lvgm_core import Cohort, FusedLatentGraph, load_cohort, store_cohort
from lvgm_core._utils.monitor import Monitor
from lvgm_core.estimators.base import prepare_for

from . import harness
from .harness import Figure
from .scale import simulate
from .solver import GROWTH, MAX_SLOWDOWN, set_warnings

LAM, GAMMA = 0.03, 10.0
IN_MEMORY = 300, 600, 300  # runs, frames and regions
ON_DISK = 420, 1200, 400
CAP = 800 * 10**6  # bytes, which is half of the cohort on disk

MAX_MEMORY = 3.5  # times the data


@dataclass(frozen=True)
class Cost:
    """Of a fit in a process of its own. `preparing` is part of `seconds`, in processor time."""

    seconds: float
    preparing: float
    wall_seconds: float
    peak_bytes: int
    outcome: str


def peak_memory(*_: object) -> Iterator[Figure]:
    """A fit in memory on all cores, with the runs themselves counted."""
    if sys.platform != "linux":
        return
    compile_solver()
    size, peak = harness.in_fresh_process(_fit_in_memory)
    detail = f"{peak / 1e6:,.0f} MB for {size / 1e6:,.0f} MB"
    yield Figure("Peak memory", peak / size, "× data", MAX_MEMORY, detail)


def capped_fit(*_: object) -> Iterator[Figure]:
    """Store and fit a cohort of twice the cap, and give the growth in time from a tenth of it.

    The cap is RLIMIT_DATA, which leaves out mapped files. The resident peak includes them, and
    the interpreter.
    """
    if sys.platform != "linux":
        return
    compile_solver()
    n_runs, *shape = ON_DISK
    costs = []
    for count in (n_runs // GROWTH, n_runs):
        with TemporaryDirectory() as name:
            (files := Path(name, "files")).mkdir()
            for number, run in enumerate(simulate(count, *shape), 1):
                np.save(files / f"sub-{number}.npy", run)
            storing = harness.in_fresh_process(_store, files, Path(name, "stored"))
            costs.append(harness.in_fresh_process(_fit_stored, Path(name, "stored")))
    small, large = costs
    sizes = f"for {8 * np.prod(ON_DISK) / 1e6:,.0f} MB under a cap of {CAP / 1e6:,.0f} MB"
    for name, peak in [("Storing", storing), ("A stored fit", large.peak_bytes)]:
        detail = f"{peak / 1e6:,.0f} MB {sizes}"
        yield Figure(f"{name}, resident", 100 * peak / CAP, "% of cap", 100, detail)
    for count, cost in [(n_runs // GROWTH, small), (n_runs, large)]:
        detail = (
            f"{cost.preparing:.1f} s to prepare, {cost.wall_seconds:.1f} s by the clock, "
            f"{cost.peak_bytes / 1e6:,.0f} MB; {cost.outcome}"
        )
        yield Figure(f"A stored fit, {count} runs", cost.seconds, "s", detail=detail)
    ratio = large.seconds / small.seconds
    yield Figure(f"{GROWTH} × the stored runs", ratio, "× time", MAX_SLOWDOWN)


def compile_solver() -> None:
    """Compile the kernels of a streamed fit, or load them."""
    set_warnings()
    with TemporaryDirectory() as folder:
        FusedLatentGraph(LAM).fit(store_cohort(list(simulate(2, 100, 60)), folder))


def _fit_in_memory() -> tuple[int, int]:
    compile_solver()
    cohort = Cohort(list(simulate(*IN_MEMORY)))
    size = sum(run.nbytes for run in cohort.runs)
    return size, size + harness.peak_growth(lambda: FusedLatentGraph(LAM, gamma=GAMMA).fit(cohort))


def _cap_memory() -> None:
    psutil.Process().rlimit(psutil.RLIMIT_DATA, (CAP, CAP))


def _store(files: Path, folder: Path) -> int:
    _cap_memory()
    store_cohort(files, folder, orientation="frames_in_rows")
    return harness.resident_peak()


def _fit_stored(folder: Path) -> Cost:
    _cap_memory()
    compile_solver()
    model = FusedLatentGraph(LAM, gamma=GAMMA, n_jobs=1)
    with threadpool_limits(1):
        start, clock = process_time(), perf_counter()
        cohort = load_cohort(folder)
        prepared = prepare_for(model, cohort, Monitor())
        preparing = process_time() - start
        model.fit(cohort)
        seconds, wall_seconds = process_time() - start, perf_counter() - clock
    assert model.converged_
    assert len(model.delta_[-1]) == len(prepared.frames.used[-1])
    outcome = (
        f"{model.n_edges_} edges, {model.jumps_per_run_:.1f} jumps a run, "
        f"certified to {model.kkt_.max():.0e}"
    )
    return Cost(seconds, preparing, wall_seconds, harness.resident_peak(), outcome)
