"""The setting with the lowest information criterion, found without a full grid."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np

from ..analysis.ranges import rounded
from ..cohort import Cohort, as_cohort
from ..estimators.base import refit
from ..estimators.fused import FusedLatentGraph
from ..monitor import Monitor
from .criterion import information_criterion
from .grid import Setting, fit_at, prepare_for

LAM_STEP, GAMMA_STEP = 0.8, 0.75
LAM_STEPS, GAMMA_STEPS = 24, 12
PATIENCE = 2  # steps without a gain, after which a direction is given up


def suggest(
    cohort: Any,
    estimator: FusedLatentGraph,
    *,
    progress: Callable[[float], None] | None = None,
    cancel: Event | None = None,
) -> FusedLatentGraph:
    """A fitted copy of `estimator`, with the λ and γ that the information criterion prefers."""
    cohort, monitor = as_cohort(cohort), Monitor(progress, cancel)
    _prepared = prepare_for(estimator, cohort, monitor.part(0, 0.05))
    empty = refit(estimator, cohort, monitor.part(0.05, 0.1), gamma=np.inf, n_edges=0)
    lams = [rounded(empty.lam_ * LAM_STEP**k) for k in range(LAM_STEPS)]
    search = _Search(cohort, fit_at(estimator, cohort, (lams[0], np.inf), Monitor(), empty))
    search.follow([(lam, np.inf) for lam in lams[1:]], monitor.part(0.1, 0.3))
    top = search.best._jump_thresholds(cohort, Monitor()).max()
    gammas = [rounded(top * GAMMA_STEP**k) for k in range(1, GAMMA_STEPS)]
    search.follow([(search.best.lam_, gamma) for gamma in gammas], monitor.part(0.3, 1))
    monitor.report(1.0)
    return search.best


@dataclass
class _Search:
    cohort: Cohort
    best: FusedLatentGraph

    def follow(self, settings: list[Setting], monitor: Monitor) -> None:
        fit, misses = self.best, 0
        for index, setting in enumerate(settings):
            fit = fit_at(fit, self.cohort, setting, monitor.step(index, len(settings)), fit)
            if information_criterion(fit) < information_criterion(self.best):
                self.best, misses = fit, 0
            elif (misses := misses + 1) == PATIENCE:
                return
