"""The model with λ and γ chosen from the data."""

from __future__ import annotations

from collections.abc import Callable
from threading import Event
from typing import TYPE_CHECKING, Any, Self

from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ..cohort import as_cohort
from ..tuning import suggest
from .fused import FusedLatentGraph

if TYPE_CHECKING:
    import networkx as nx


class TunedFusedLatentGraph(BaseEstimator):
    """`FusedLatentGraph` with the λ and γ that an information criterion prefers.

    The parameters are those of `FusedLatentGraph`. ``docs/tuning.md`` gives the criterion.

    Attributes
    ----------
    lam_, gamma_ : float
        The chosen penalties. γ is infinite if jumps do not pay for themselves.
    best_estimator_ : FusedLatentGraph
        The fit at those penalties. Its `theta_`, `adjacency_` and other fitted attributes can
        be read from this estimator too.

    Examples
    --------
    >>> from lvgm_core import make_demo
    >>> TunedFusedLatentGraph().fit(make_demo(n_runs=5)).adjacency_.shape
    (264, 264)
    """

    def __init__(
        self,
        *,
        beta: float | None = None,
        family: str = "gaussian",
        rule: str = "and",
        first_frame: str = "condition",
        standardize: str | None = "run",
        tol: float = 1e-6,
        n_jobs: int | None = -1,
    ) -> None:
        self.beta = beta
        self.family = family
        self.rule = rule
        self.first_frame = first_frame
        self.standardize = standardize
        self.tol = tol
        self.n_jobs = n_jobs

    def fit(
        self,
        X: Any,
        y: None = None,
        *,
        progress: Callable[[float], None] | None = None,
        cancel: Event | None = None,
    ) -> Self:
        """Choose the penalties and estimate the graph. See `FusedLatentGraph.fit`."""
        template = FusedLatentGraph(**self.get_params())
        best = suggest(as_cohort(X), template, progress=progress, cancel=cancel)
        self.best_estimator_, self.gamma_ = best, best.gamma
        return self

    def to_networkx(self) -> nx.Graph:
        """See `FusedLatentGraph.to_networkx`."""
        check_is_fitted(self)
        return self.best_estimator_.to_networkx()

    def __getattr__(self, name: str) -> Any:
        if name.endswith("_") and not name.startswith("_") and "best_estimator_" in vars(self):
            return getattr(self.best_estimator_, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
