"""Peak memory and time on a large simulated cohort. The exit status is 1 on a miss."""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from time import process_time

import numpy as np
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

from lvgm_core import Cohort
from lvgm_core._utils.arrays import Floats

from . import harness
from .harness import Figure
from .solver import GAMMA, GROWTH, LAM, MAX_SLOWDOWN, describe_fit, fit, set_warnings, warm_up

N_RUNS, N_FRAMES, N_REGIONS = 1000, 300, 400
COUPLING, LAG = 0.25, 0.3
N_STATES, REGIONS_PER_STATE, N_CHANGES = 4, 15, 2

MAX_MEMORY = 8  # times the data in float64


@dataclass(frozen=True)
class Cost:
    """Of one cold fit. The peak counts the data themselves."""

    seconds: float
    peak_bytes: int
    data_bytes: int
    outcome: str


def simulate(n_runs: int, n_frames: int, n_regions: int) -> Iterator[Floats]:
    """A chain of regions with a lag and hidden states, since the demo has only 264 regions."""
    rng = np.random.default_rng(0)
    chain = np.eye(n_regions, k=1) + np.eye(n_regions, k=-1)
    root = np.linalg.cholesky(np.linalg.inv(np.eye(n_regions) - COUPLING * chain))
    loadings = np.zeros((N_STATES, n_regions))
    affected = rng.choice(n_regions, (N_STATES, REGIONS_PER_STATE), replace=False)
    np.put_along_axis(loadings, affected, rng.uniform(0.4, 1.0, affected.shape), axis=1)
    for _ in range(n_runs):
        segment = np.sort(rng.choice(n_frames, N_CHANGES)).searchsorted(np.arange(n_frames))
        levels = rng.standard_normal((N_CHANGES + 1, N_STATES)) @ loadings
        shocks = levels[segment] + rng.standard_normal((n_frames, n_regions)) @ root.T
        yield lfilter([1.0], [1.0, -LAG], shocks, axis=0)


def cost(n_runs: int) -> Cost:
    set_warnings()
    warm_up()
    with threadpool_limits(1):
        cohort, fits = Cohort(list(simulate(n_runs, N_FRAMES, N_REGIONS))), []
        start = process_time()
        growth = harness.peak_growth(lambda: fits.append(fit(cohort, 1)))
        seconds = process_time() - start
    size = sum(run.nbytes for run in cohort.runs)
    return Cost(seconds, growth + size, size, describe_fit(fits[0]))


def measure(n_runs: int) -> Iterator[Figure]:
    costs = []
    for count in (n_runs // GROWTH, n_runs):
        costs.append(each := harness.in_fresh_process(cost, count))
        yield Figure(f"Cold fit, {count:,} runs", each.seconds, "s", detail=each.outcome)
        sizes = f"{each.peak_bytes / 1e6:,.0f} MB for {each.data_bytes / 1e6:,.0f} MB"
        yield Figure("Peak memory", each.peak_bytes / each.data_bytes, "× data", MAX_MEMORY, sizes)
    small, large = costs
    yield Figure(f"{GROWTH} × the frames", large.seconds / small.seconds, "× time", MAX_SLOWDOWN)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=N_RUNS, help="the default needs about 4 GB")
    options = parser.parse_args()
    if options.runs < GROWTH or options.runs % GROWTH:
        parser.error(f"--runs must be a positive multiple of {GROWTH}")
    if sys.platform != "linux":
        parser.error("measuring memory needs Linux")
    print(harness.describe_machine())
    print(f"Simulated runs of {N_FRAMES} frames × {N_REGIONS} regions.")
    print(f"λ = β = {LAM}, γ = {GAMMA:g}. Processor time on one thread.\n")
    return 0 if harness.print_table(measure(options.runs)) else 1


if __name__ == "__main__":
    sys.exit(main())
