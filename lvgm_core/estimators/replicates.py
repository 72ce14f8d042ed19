"""The replicate method, which removes confounders that are constant within a run."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .._utils.arrays import Bools, Floats
from .._utils.docs import fill_doc
from .._utils.monitor import Monitor
from .._utils.references import REFERENCES
from ..data.preparation import Prepared
from ..solver.rivals.pairs import interleave
from ..solver.rivals.replicates import ReplicateSolution, solve_replicates
from .declaration import COMMON, FAMILIES, FAMILY, RULE, Method
from .regression import THETA, JoinedGraph


@fill_doc
@dataclass(eq=False, repr=False)
class ReplicateGraph(JoinedGraph[ReplicateSolution]):
    """A logistic lasso on differences between frames, which removes what is constant in a run.

    For each region j, the fit minimises the mean over all pairs of uncensored frames s < t in the
    same run of log(1 + exp(−(x_tj − x_sj) θ_jᵀ(x_t − x_s))), plus λ‖θ_j‖₁. Its time grows with the
    square of a run's length. The loss is the same for every `family`, which only says how the data
    are checked and whether they are standardised.

    Parameters
    ----------
    %(lam)s
    %(n_edges)s
    %(family)s
    %(rule)s
    %(standardize)s
    %(tol)s
    %(warm_start)s
    %(n_jobs)s

    Attributes
    ----------
    %(theta_)s
    %(graph_)s

    References
    ----------
    %(tan2016)s

    Examples
    --------
    >>> from lvgm_core import ReplicateGraph, make_demo
    >>> ReplicateGraph(n_edges=100).fit(make_demo(n_runs=5)).n_edges_
    100
    """

    declaration = Method(
        "replicates",
        "the replicate method",
        "the replicate method (Tan, Ning, Witten and Liu, 2016), which removes confounders that "
        "are constant within a run (λ = {lam:.4g})",
        REFERENCES["tan2016"],
        (*COMMON, FAMILY, RULE),
        (THETA,),
        FAMILIES,
    )

    lam: float = 0.1
    _: KW_ONLY
    n_edges: int | None = None
    family: str = "gaussian"
    rule: str = "and"
    standardize: str | None = "run"
    tol: float = 1e-6
    warm_start: bool = False
    n_jobs: int | None = -1

    def _solve(
        self, prepared: Prepared, lam: float, start: ReplicateSolution | None, monitor: Monitor
    ) -> ReplicateSolution:
        tol = prepared.design.scaled_tol(self.tol)
        ends = np.cumsum([used.sum() for used in prepared.frames.used])
        runs = np.split(prepared.design.columns, ends[:-1], axis=1)
        return solve_replicates(
            *interleave(runs), lam, tol=tol, start=start, n_jobs=self.n_jobs, monitor=monitor
        )

    def _adjacency(self, solution: ReplicateSolution) -> Bools:
        return self._join(solution.theta != 0)

    def _entries(self, prepared: Prepared, solution: ReplicateSolution, lam: float) -> Floats:
        entries = np.abs([row.gradient for row in solution.rows])
        for entry, row in zip(entries, solution.rows, strict=True):
            entry[row.working] += np.abs(row.coef[row.working]) * row.hessian.diagonal()
        return self._join(entries)

    def _values(self, prepared: Prepared, solution: ReplicateSolution) -> dict[str, Any]:
        return self._with_weights(solution.theta)
