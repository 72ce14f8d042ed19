"""The estimation error as runs and frames grow, beside the rates that the paper proves."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from sklearn.linear_model import Lasso

from lvgm_core import Cohort, FusedLatentGraph
from lvgm_core.simulation import simulate

N_REGIONS = 20
LAMS = (4, 2, 1, 0.5, 0.25, 0.125)  # in units of √(log p / nT)
GAMMAS = (2, 1, 0.5, 0.25, 0.125)  # in units of √T


@dataclass(frozen=True)
class Series:
    """Sizes (n, T) that grow, and the paper's bound on the error as n^a T^b."""

    title: str
    sizes: list[tuple[int, int]]
    a: float
    b: float
    confounding: float = 1.0


LONGER = [(10, 20), (10, 80), (10, 320), (10, 1280)]
MORE = [(20, 20), (80, 20), (320, 20), (1280, 20)]
BOTH = [(20, 20), (40, 40), (80, 80), (160, 160)]
SERIES = [
    Series("Theorem 1, T grows", LONGER, -1 / 6, -1 / 3),
    Series("Theorem 2, n and T grow", BOTH, 0, -1 / 2),
    Series("Theorem 2, n grows", MORE, 0, -1 / 2),
    Series("Corollary 1, T grows", LONGER, -1 / 2, -1 / 2, confounding=0),
    Series("Corollary 1, n grows", MORE, -1 / 2, -1 / 2, confounding=0),
]


def model_error(cohort: Cohort, lam: float, gamma: float) -> dict[str, float]:
    """The terms of the theorems' error, each averaged over regions."""
    model = FusedLatentGraph(lam, gamma=gamma, first_frame="zero", standardize=None).fit(cohort)
    misses = np.vstack(model.delta_) - np.vstack(cohort.truth.delta)
    return {
        "θ": np.abs(model.theta_ - cohort.truth.theta).sum(axis=1).mean(),
        "α": np.abs(model.alpha_ - cohort.truth.alpha).sum(axis=1).mean(),
        "Δ": np.sqrt((misses**2).mean(axis=0)).mean(),
    }


def oracle_error(cohort: Cohort, lam: float) -> dict[str, float]:
    """The same for scikit-learn's lasso, told the true Δ."""
    truth, p = cohort.truth, cohort.n_regions
    lagged = [np.vstack([np.zeros(p), run[:-1]]) for run in cohort.runs]
    predictors = np.hstack([np.vstack(cohort.runs), np.vstack(lagged)])
    responses = predictors[:, :p] - np.vstack(truth.delta)
    gram = predictors.T @ predictors
    coef = np.zeros((p, 2 * p))
    for j in range(p):
        rest = np.arange(2 * p) != j
        lasso = Lasso(lam, fit_intercept=False, precompute=gram[np.ix_(rest, rest)], tol=1e-8)
        coef[j, rest] = lasso.fit(predictors[:, rest], responses[:, j]).coef_
    misses = np.abs(coef - np.hstack([truth.theta, truth.alpha]))
    return {"oracle θ": misses[:, :p].sum() / p, "oracle α": misses[:, p:].sum() / p}


def tuned(
    error: Callable[..., dict[str, float]], cohorts: list[Cohort], *grids: np.ndarray
) -> pd.Series:
    """The mean error on the later cohorts, at the penalties that do best on the first."""
    pilot, *rest = cohorts
    best = min(product(*grids), key=lambda setting: sum(error(pilot, *setting).values()))
    return pd.DataFrame([error(cohort, *best) for cohort in rest]).mean()


def measure(series: Series, n_datasets: int) -> pd.DataFrame:
    """A row of errors for each size, then their slopes against nT on log scales."""
    rows = {}
    for n, t in series.sizes:
        draw = partial(simulate, "4b", n, t, N_REGIONS, stationary=True)
        cohorts = [draw(seed=k, confounding=series.confounding) for k in range(n_datasets + 1)]
        lams = np.multiply(LAMS, np.sqrt(np.log(N_REGIONS) / (n * t)))
        ours = tuned(model_error, cohorts, lams, np.multiply(GAMMAS, np.sqrt(t)))
        rate = n**series.a * t**series.b
        oracle = tuned(oracle_error, cohorts, lams)
        rows[f"n = {n}, T = {t}"] = {**ours, "total": ours.sum(), "rate": rate, **oracle}
    table = pd.DataFrame(rows).T
    table.loc["slope"] = np.polyfit(np.log(np.prod(series.sizes, axis=1)), np.log(table), 1)[0]
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=int, default=5, help="for each size (default: 5)")
    options = parser.parse_args()
    if options.datasets < 1:
        parser.error(f"--datasets must be 1 or more, but got {options.datasets}")
    for series in SERIES:
        table = measure(series, options.datasets)
        print(f"\n{series.title}\n{table.to_string(float_format='{:.3f}'.format)}", flush=True)


if __name__ == "__main__":
    main()
