"""The paper's rule: the most stable setting among those with a wanted number of edges."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from threading import Event
from typing import Any

import pandas as pd

from .._utils.arrays import Floats
from .._utils.monitor import Monitor
from .._utils.parallel import run_tasks
from .._utils.summary import shown, summary_html
from .._utils.validation import check_count
from .._utils.wording import count
from ..data.cohort import Cohort, as_cohort
from ..estimators.base import Model, prepare_for, refit
from ..estimators.ranges import rounded
from .grid import as_axis, as_gammas, fit_at
from .stability import estimation_stability, subject_subsets


@dataclass(frozen=True, eq=False)
class Selection:
    """The chosen setting, and those that it was chosen from.

    `candidates` has the columns ``lam``, ``gamma``, ``edges`` and ``stability``, with the most
    stable setting, which has the lowest value, first.
    """

    lam: float
    gamma: float
    n_edges: int
    candidates: pd.DataFrame

    def _repr_html_(self) -> str:
        setting = f"λ = {shown(self.lam)}, γ = {shown(self.gamma)}, {count(self.n_edges, 'edge')}"
        return summary_html(f"The most stable setting: {setting}", table=self.candidates)


def select_by_stability(
    cohort: Any,
    estimator: Model,
    lams: Iterable[float],
    gammas: Iterable[float],
    edges: tuple[int, int] = (140, 160),
    *,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
    cancel: Event | None = None,
) -> Selection:
    """Choose λ and γ as section 6 of the paper does.

    The candidates are the settings of the grid whose edge count is within `edges`, ends
    included. Where a γ has none, a λ off the grid is searched for. The other parameters are
    those of `tuning_map`.

    Examples
    --------
    >>> from lvgm_core import FusedLatentGraph, make_demo
    >>> chosen = select_by_stability(make_demo(5), FusedLatentGraph(), [0.2], [6, 12], (40, 60))
    >>> 40 <= chosen.n_edges <= 60
    True
    """
    cohort, monitor = as_cohort(cohort), Monitor(progress, cancel)
    lams, gammas = as_axis("lams", lams), as_gammas(estimator, gammas)
    fewest, most = _check_edges(edges, cohort.n_regions * (cohort.n_regions - 1) // 2)
    subsets = subject_subsets(estimator, cohort, seed)
    prepared = prepare_for(estimator, cohort, monitor.part(0, 0))

    shared = estimator, cohort, lams, fewest, most
    rows = run_tasks(_candidates, shared, gammas[::-1].tolist(), monitor.part(0, 0.5))
    table = pd.DataFrame([each for row in rows for each in row], columns=["lam", "gamma", "edges"])
    if table.empty:
        raise ValueError(f"No λ gives {fewest} to {most} edges at any of these γ; widen the range.")
    settings = list(zip(table["lam"], table["gamma"], strict=True))
    table["stability"] = list(
        estimation_stability(estimator, cohort, prepared, subsets, settings, monitor.part(0.5, 1))
    )
    table = table.sort_values("stability", kind="stable", ignore_index=True)
    best = table.iloc[0]
    return Selection(float(best["lam"]), float(best["gamma"]), int(best["edges"]), table)


def _check_edges(edges: tuple[int, int], pairs: int) -> tuple[int, int]:
    try:
        fewest, most = edges
    except (TypeError, ValueError):
        raise ValueError(f"edges must be a pair (fewest, most), but got {edges!r}.") from None
    check_count("The fewest edges", fewest, 1, pairs)
    check_count("The most edges", most, fewest)
    return fewest, min(most, pairs)


def _candidates(
    shared: tuple[Model, Cohort, Floats, int, int], gamma: float, monitor: Monitor
) -> list[tuple[float, float, int]]:
    """The settings at one γ whose edge count is in range."""
    estimator, cohort, lams, fewest, most = shared
    middle = (fewest + most) // 2
    found = refit(
        estimator, cohort, monitor.part(0, 0.6), gamma=gamma, n_edges=middle, warm_start=True
    )
    if not fewest <= found.n_edges <= most:
        return []

    def walk(values: Iterable[float], monitor: Monitor) -> list[tuple[float, float, int]]:
        fit, kept = found, []
        for lam in values:
            fit = fit_at(estimator, cohort, (lam, gamma), monitor.part(1, 1), fit)
            if not fewest <= fit.n_edges <= most:
                break
            kept.append((fit.lam, gamma, fit.n_edges))
        return kept

    # Walking outwards from the middle spares the fits at the far ends of the grid.
    sparser = walk(lams[lams >= found.lam], monitor.part(0.6, 0.75))
    denser = walk(lams[lams < found.lam][::-1], monitor.part(0.75, 0.9))
    return (
        sparser[::-1] + denser
        or walk([rounded(found.lam)], monitor)
        or [(found.lam, gamma, found.n_edges)]
    )
