"""The graphical lasso, which estimates a sparse inverse covariance and ignores time."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .._utils.arrays import Bools, Floats
from .._utils.docs import fill_doc
from .._utils.monitor import Monitor
from .._utils.references import REFERENCES
from ..data.preparation import Prepared
from ..solver.rivals.glasso import solve_glasso
from ..solver.rivals.precision import Precision, fit_precision
from .base import GraphEstimator
from .declaration import COMMON, FAMILIES, Method, Quantity


class PrecisionGraph(GraphEstimator[Precision]):
    """The graph of a sparse matrix that is fitted to the covariance of all frames."""

    def _adjacency(self, solution: Precision) -> Bools:
        return (solution.sparse != 0) & ~np.eye(len(solution.sparse), dtype=bool)

    def _entries(self, prepared: Prepared, solution: Precision, lam: float) -> Floats:
        diagonal = solution.sparse.diagonal()
        spread = np.divide(1, diagonal, out=np.zeros(len(diagonal)), where=diagonal > 0)
        # A zero enters when λ falls to its gradient. For an edge, this is right to first order
        # if it stands alone, and always on the right side of λ.
        return np.abs(solution.gradient) + np.abs(solution.sparse) * spread * spread[:, None]

    def _values(self, prepared: Prepared, solution: Precision) -> dict[str, Any]:
        size = np.sqrt(solution.sparse.diagonal())
        size[size == 0] = 1.0
        return {"precision": solution.sparse, "weights": -solution.sparse / np.outer(size, size)}


@fill_doc
@dataclass(eq=False, repr=False)
class GraphicalLasso(PrecisionGraph):
    """A sparse inverse covariance.

    All uncensored frames are pooled as if independent. With S their covariance, the fit minimises
    ``−log det Θ + tr(SΘ) + λ Σ |Θ_jk|``, where the sum leaves out the diagonal.

    Parameters
    ----------
    %(lam)s
    %(n_edges)s
    %(standardize)s
    %(tol)s
    %(warm_start)s

    Attributes
    ----------
    precision_ : ndarray of shape (regions, regions)
        Θ. A region that never varies has a row and a column of zeros.
    weights_ : ndarray of shape (regions, regions)
        The partial correlations −Θ_jk / √(Θ_jj Θ_kk), with zeros on the diagonal.
    %(graph_)s

    References
    ----------
    %(friedman2008)s

    Examples
    --------
    >>> from lvgm_core import GraphicalLasso, make_demo
    >>> GraphicalLasso(n_edges=100).fit(make_demo(n_runs=5)).n_edges_
    100
    """

    declaration = Method(
        "glasso",
        "the graphical lasso",
        "the graphical lasso (Friedman, Hastie and Tibshirani, 2008), which treats frames as "
        "independent (λ = {lam:.4g})",
        REFERENCES["friedman2008"],
        COMMON,
        (Quantity("precision"),),
        FAMILIES,
    )

    lam: float = 0.1
    _: KW_ONLY
    n_edges: int | None = None
    standardize: str | None = "run"
    tol: float = 1e-6
    warm_start: bool = False

    def _solve(
        self, prepared: Prepared, lam: float, start: Precision | None, monitor: Monitor
    ) -> Precision:
        return fit_precision(solve_glasso, prepared.design, lam, self.tol, start, monitor)
