"""Neighbourhood selection, the method that ignores time."""

from dataclasses import KW_ONLY, dataclass

from .._utils.docs import fill_doc
from .._utils.references import REFERENCES
from .declaration import COMMON, FAMILIES, FAMILY, RULE, Method
from .regression import THETA, RegressionGraph


@fill_doc
@dataclass(eq=False, repr=False)
class NeighborhoodSelection(RegressionGraph):
    """A lasso of each region on the others.

    All uncensored frames are pooled as if independent, with one intercept, no lag and no Δ.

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
    %(meinshausen2006)s

    Examples
    --------
    >>> from lvgm_core import NeighborhoodSelection, make_demo
    >>> NeighborhoodSelection(n_edges=100).fit(make_demo(n_runs=5)).n_edges_
    100
    """

    declaration = Method(
        "neighborhood",
        "neighbourhood selection",
        "neighbourhood selection (Meinshausen and Bühlmann, 2006), a lasso of each region on the "
        "others that treats frames as independent (λ = {lam:.4g})",
        REFERENCES["meinshausen2006"],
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
