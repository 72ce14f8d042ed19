"""What benchmarks share: the cohort, clocks, the pass, memory, the machine and the table."""

import argparse
import gc
import platform
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from joblib import cpu_count
from threadpoolctl import threadpool_info

from lvgm_core import Cohort, load_cohort, make_demo

T = TypeVar("T")

Timer = Callable[[], float]  # does its own set-up, and returns the seconds of what it measures


@dataclass(frozen=True)
class Figure:
    """A measurement, and the most that it may be if it has a target."""

    name: str
    value: float
    unit: str
    limit: float | None = None
    detail: str = ""

    @property
    def missed(self) -> bool:
        return self.limit is not None and not self.value <= self.limit


def make_parser(description: str | None) -> argparse.ArgumentParser:
    """A command line with the options that every benchmark has."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, help="a folder of runs (default: simulated data)")
    parser.add_argument("--repeats", type=_positive, default=5, help="keep the best of so many")
    return parser


def read_cohort(data: Path | None) -> Cohort:
    """The cohort in a folder, or a simulated one of the size of the ADHD-200 sample."""
    return make_demo(n_runs=177, n_frames=172) if data is None else load_cohort(data)


def seconds(work: Callable[..., object], *args: Any) -> float:
    """The wall-clock time of one call."""
    start = perf_counter()
    work(*args)
    return perf_counter() - start


def best_times(timers: Mapping[str, Timer], repeats: int) -> dict[str, float]:
    """Each timer's least time. They take turns, so that a busy spell does not hit one alone."""
    best = dict.fromkeys(timers, np.inf)
    for _ in range(repeats):
        for name, timer in timers.items():
            gc.collect()
            best[name] = min(best[name], timer())
    return best


def pass_timer(n_frames: int, n_regions: int) -> Timer:
    """Times a pass, the float64 product of (p × N) by (N × 2p), on BLAS's current threads."""
    rng = np.random.default_rng(0)
    scores = rng.standard_normal((n_regions, n_frames))
    columns = rng.standard_normal((2 * n_regions, n_frames))
    return lambda: min(seconds(np.matmul, scores, columns.T) for _ in range(3))


def thread_counts() -> list[int]:
    """One thread, and all of them."""
    return sorted({1, cpu_count()})


def in_fresh_process(work: Callable[..., T], *args: Any) -> T:
    """Call a module-level function in a new interpreter, whose heap has no freed room to reuse."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *args).result()


def peak_growth(work: Callable[[], object]) -> int:
    """The most bytes by which a call raises resident memory. Linux only.

    tracemalloc would miss what BLAS and compiled kernels allocate.
    """
    gc.collect()
    # This lowers the recorded peak to the present size.
    Path("/proc/self/clear_refs").write_bytes(b"5")
    before = resident_peak()
    work()
    return resident_peak() - before


def resident_peak() -> int:
    """The most bytes that this process has had resident, mapped files included. Linux only."""
    return 1024 * int(_proc_field("self/status", "VmHWM").removesuffix("kB"))


def describe_machine() -> str:
    """The processor, and the software that decides the speed."""
    processor = platform.processor() or "unknown processor"
    if sys.platform == "linux":
        processor = _proc_field("cpuinfo", "model name") or processor
    blas = {
        f"{pool['internal_api']} {pool['version']} ({pool.get('architecture', 'native')} kernels)"
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    }
    packages = [f"{name} {version(name)}" for name in ("numpy", "scipy", "numba")]
    return (
        f"{processor}, {cpu_count()} cores, {platform.system()} {platform.machine()}\n"
        + ", ".join([f"Python {platform.python_version()}", *packages, *sorted(blas)])
    )


def print_table(figures: Iterable[Figure]) -> bool:
    """Print each figure as it arrives, and say whether all met their targets."""
    row = "{:<30}{:>8} {:<9}{:<15}{}".format
    print(row("", "measured", "", "target", "").rstrip())
    met = True
    for figure in figures:
        verdict = "MISSED" if figure.missed else "met"
        target = "" if figure.limit is None else f"≤ {figure.limit:.3g} {verdict}"
        print(
            row(figure.name, f"{figure.value:.1f}", figure.unit, target, figure.detail), flush=True
        )
        met &= not figure.missed
    return met


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, but got {text!r}")
    return int(text)


def _proc_field(file: str, name: str) -> str:
    found = re.search(rf"^{name}\s*:\s*(.*)$", Path("/proc", file).read_text("utf-8"), re.MULTILINE)
    return found[1] if found else ""
