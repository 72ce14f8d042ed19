"""Small simulated cohorts, ordinary and awkward."""

import numpy as np


def ordinary(rng, lengths=(30, 22, 41), p=7):
    """Correlated regions with a lag, an offset and one shift a run."""
    mixing = np.eye(p) + rng.normal(size=(p, p)) * (rng.random((p, p)) < 2 / p) * 0.6
    runs = []
    for length in lengths:
        run = rng.normal(size=(length, p)) @ mixing
        for t in range(1, length):
            run[t] += 0.5 * run[t - 1]
        run[rng.integers(length) :] += 2 * rng.normal(size=p)
        runs.append(run + 3 * rng.normal(size=p))
    return runs


def with_gaps(rng):
    runs = ordinary(rng)
    for run in runs:
        run[rng.random(len(run)) < 0.15] = np.nan
    runs[0][0] = runs[1][-1] = np.nan
    return runs


def with_twins(rng):
    return [np.column_stack([run, run[:, 2], -run[:, 3]]) for run in ordinary(rng)]


def with_constants(rng):
    runs = ordinary(rng)
    runs[0][:, 1] = 0.1
    for run in runs:
        run[:, 4] = 7.0
    return runs


def explosive(rng, p=100):
    """The paper's sparse transition matrix: values reach the thousands by frame 20."""
    transition = 0.3 * (rng.random((p, p)) < 0.05)
    runs = rng.normal(size=(8, 20, p))
    for t in range(1, 20):
        runs[:, t] += runs[:, t - 1] @ transition.T
    return list(runs)


def band_passed(rng):
    runs = ordinary(rng, (80, 80), 10)
    return [np.fft.irfft(np.fft.rfft(run, axis=0)[:9], 80, axis=0) for run in runs]


AWKWARD = {
    "ragged": lambda rng: ordinary(rng, rng.integers(1, 40, size=6)),
    "gaps": with_gaps,
    "one run": lambda rng: ordinary(rng, [60]),
    "two-frame runs": lambda rng: ordinary(rng, [2] * 12),
    "some two-frame runs": lambda rng: ordinary(rng, [2, 2, 15, 2]),
    "fewer frames than regions": lambda rng: ordinary(rng, [8, 8], 30),
    "identical regions": with_twins,
    "constant regions": with_constants,
    "whole numbers": lambda rng: [np.round(run / 2) for run in ordinary(rng)],
    "explosive": explosive,
    "band-passed": band_passed,
}


def discrete(rng, family, runs=None, level=0.0):
    """Binary values or counts whose log odds or log mean follow the runs, around `level`."""
    runs = ordinary(rng) if runs is None else runs
    everything = np.vstack(runs)
    centre, spread = np.nanmean(everything), np.nanstd(everything)
    drawn = []
    for run in runs:
        signal = np.nan_to_num(run - centre) / spread
        if family == "ising":
            values = rng.logistic(size=run.shape) < 3 * signal + level
        else:
            values = rng.poisson(np.exp(np.clip(signal, -4, 4) + level))
        drawn.append(np.where(np.isnan(run), np.nan, values))
    return drawn


def never_varying(rng, family):
    runs = discrete(rng, family)
    runs[0][:, 1], runs[1][:, 1], runs[2][:, 2] = 0, 1, 0
    for run in runs:
        run[:, 4] = 0
    return runs


def with_burst(rng, family):
    """One frame far above the rest, in a region that is otherwise silent and in another."""
    runs = discrete(rng, family)
    runs[0][:, 0] = 0
    runs[0][10, :2] = 1 if family == "ising" else 2000
    return runs


def discrete_version(case):
    return lambda rng, family: discrete(rng, family, AWKWARD[case](rng))


AWKWARD_DISCRETE = {
    **{case: discrete_version(case) for case in AWKWARD if case != "explosive"},
    "identical regions": lambda rng, family: [x[:, [0, 1, 2, 3, 2]] for x in discrete(rng, family)],
    "constant regions": never_varying,
    "rare events": lambda rng, family: discrete(rng, family, ordinary(rng, [300] * 3), level=-6),
    "large values": lambda rng, family: discrete(rng, family, level=5),
    "a burst": with_burst,
}
