"""Our variant of the model, in which all regions change state at the same moments."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._utils.arrays import Ints
from .._utils.docs import fill_doc
from ..data.preparation import Prepared, Recipe
from ..solver.solution import Solution
from .declaration import Method, Quantity, Setting
from .lagged import GAMMA, PAPER, QUANTITIES, SETTINGS, LaggedGraph
from .shared_section import states_section
from .steps import Steps

SENSITIVITY = Setting(
    "sensitivity",
    "Sensitivity",
    "How readily a change of state is declared; at 1 the data decide.",
    span=(0.25, 4),
    hint="more changes",
)


@fill_doc
@dataclass(eq=False, repr=False)
class SharedStateGraph(LaggedGraph):
    """A graph corrected for correlated frames and for states that all regions share.

    Each run's change points are found from all regions together. Each region is then regressed on
    the other regions (θ) and on the previous frame (α), with a free level (Δ) in each segment. The
    method is this package's variant of the paper's, and is for Gaussian data alone. A warm start
    also keeps the change points.

    Parameters
    ----------
    %(lam)s
    %(beta)s
    %(n_edges)s
    gamma : float, default=inf
        The penalty γ on each region's own jumps within the segments, above 0 and on the scale of
        `FusedLatentGraph`. ``inf`` allows none. Jumps at the shared changes are always free, and
        count among `jumps_per_run_`.
    sensitivity : float, default=1.0
        How readily a change is declared, above 0. Larger values find more changes and directions,
        and more false ones. No other penalty affects them.
    %(rule)s
    %(first_frame)s
    %(standardize)s
    %(tol)s
    %(warm_start)s
    %(n_jobs)s

    Attributes
    ----------
    change_points_ : list of ndarray of int
        For each run, the first frame of each new segment, counted from 0. γ does not affect them.
    loadings_ : ndarray of shape (directions, regions)
        How each hidden direction moves the regions, at unit length and the strongest first. It has
        no rows if none was found, and then no run has a change.
    %(theta_)s
    %(lag_and_delta_)s
    %(graph_)s

    References
    ----------
    %(jin2020)s

    Examples
    --------
    >>> from lvgm_core import SharedStateGraph, make_demo
    >>> model = SharedStateGraph(n_edges=100).fit(make_demo())
    >>> model.n_edges_, len(model.change_points_), model.loadings_.shape
    (100, 30, (4, 264))
    """

    declaration = Method(
        "shared",
        "shared states",
        "shared states, the software's own variant of the model of Jin, Ning and Tan (2020) and "
        "not part of their paper, which finds each run's change points from all regions together "
        "(sensitivity {sensitivity:.4g}) and regresses each region on the other regions (lasso "
        "penalty λ = {lam:.4g}), on the previous frame (lasso penalty β = {beta:.4g}) and on a "
        "free level in each segment",
        PAPER,
        (*SETTINGS, GAMMA, SENSITIVITY),
        (*QUANTITIES, Quantity("loadings", rows="direction")),
        has_delta=True,
        has_change_points=True,
        is_ours=True,
        section=states_section,
    )

    lam: float = 0.1
    beta: float | None = None
    _: KW_ONLY
    n_edges: int | None = None
    gamma: float = np.inf
    sensitivity: float = 1.0
    rule: str = "and"
    first_frame: str = "condition"
    standardize: str | None = "run"
    tol: float = 1e-6
    warm_start: bool = False
    n_jobs: int | None = -1

    @property
    def change_points_(self) -> list[Ints]:
        """For each run, the first frame of each new segment."""
        check_is_fitted(self)
        return self.fit_.change_points

    def _recipe(self) -> Recipe:
        # The design's runs are the segments, so Δ takes a free level in each.
        return Recipe(self.first_frame, self.standardize, sensitivity=float(self.sensitivity))

    def _values(self, prepared: Prepared, solution: Solution) -> dict[str, Any]:
        assert prepared.frames.states is not None
        return super()._values(prepared, solution) | {"loadings": prepared.frames.states.loadings}

    def _steps(self, prepared: Prepared, solution: Solution) -> Steps:
        return Steps.from_solution(solution, prepared.frames.used)
