"""A size that can be drawn: the edges that both halves of the subjects find."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event
from typing import Any

from .._utils.arrays import Bools
from .._utils.monitor import Monitor
from .._utils.summary import summary_html
from .._utils.wording import count
from ..data.cohort import as_cohort
from ..data.halves import cohort_halves, has_few_subjects
from ..estimators.base import Model, refit
from .estimator import settled

EDGES_PER_REGION = 2  # in each half; more than this cannot be read on a brain


@dataclass(frozen=True, eq=False)
class Replication:
    """The result of `replicating_edges`. `str` gives it in words.

    Attributes
    ----------
    adjacency : ndarray of bool, shape (regions, regions)
    n_edges : int
    false_edges : float
        How many of them both halves would find by chance. A confounder that subjects share gives
        false edges that replicate, and they are not counted.
    """

    adjacency: Bools
    n_edges: int
    false_edges: float
    across: str

    def __str__(self) -> str:
        chance = "under 1" if self.false_edges < 1 else f"about {self.false_edges:.0f}"
        return f"{count(self.n_edges, 'edge')} replicate across {self.across}, {chance} by chance."

    def _repr_html_(self) -> str:
        return summary_html(str(self))


def replicating_edges(
    cohort: Any,
    estimator: Model,
    *,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
    cancel: Event | None = None,
) -> Replication:
    """Fit two edges a region to each half of the subjects, and keep those that both have.

    Their number suits the estimator's `n_edges`. With fewer than four subjects, the halves are the
    earlier and the later frames. The parameters are those of `suggest`.

    Examples
    --------
    >>> from lvgm_core import FusedLatentGraph, make_demo
    >>> 100 < replicating_edges(make_demo(), FusedLatentGraph()).n_edges < 200
    True
    """
    cohort, monitor = as_cohort(cohort), Monitor(progress, cancel)
    model = settled(estimator, cohort, monitor.part(0, 0))
    pairs = cohort.n_regions * (cohort.n_regions - 1) // 2
    size = max(min(EDGES_PER_REGION * cohort.n_regions, pairs // 4), 1)
    first, second = (
        refit(model, half, monitor.step(k, 2), n_edges=size, warm_start=False)
        for k, half in enumerate(cohort_halves(cohort, 1, seed)[0])
    )
    both = first.adjacency & second.adjacency
    n_both = int(both.sum()) // 2
    # If what only one half finds is chance, this is the overlap that chance gives.
    alone = first.n_edges - n_both, second.n_edges - n_both
    by_chance = alone[0] * alone[1] / max(pairs - n_both - sum(alone), 1)
    across = "halves of the runs" if has_few_subjects(cohort) else "subjects"
    return Replication(both, n_both, min(by_chance, n_both), across)
