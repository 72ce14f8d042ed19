"""Each group's network, fitted alike."""

from __future__ import annotations

from collections.abc import Callable
from threading import Event

import pandas as pd

from .._utils.docs import fill_doc
from .._utils.monitor import Monitor
from ..estimators.base import Model, as_estimator, refit
from ..measures import graph_measures
from ..tuning.estimator import settled
from .results import GroupComparison
from .split import Split


@fill_doc
def compare_groups(
    split: Split,
    estimator: Model,
    *,
    progress: Callable[[float], None] | None = None,
    cancel: Event | None = None,
) -> GroupComparison:
    """Fit a copy of an estimator to each of two groups.

    Parameters
    ----------
    split : Split
        The two groups, from `split_cohort`.
    estimator : estimator or Fit
        If its `n_edges` is set, both networks have that many edges. Otherwise they share its λ. A
        tuned one is tuned on both groups together, blind to which is which. It is not changed.
    %(monitor)s

    Returns
    -------
    GroupComparison
        The two fits and their graph measures. `permutation_test` says whether they differ.

    Examples
    --------
    >>> from lvgm_core import NeighborhoodSelection, make_demo
    >>> from lvgm_core.groups import compare_groups, split_cohort
    >>> split = split_cohort(make_demo(4), "group")
    >>> compare_groups(split, NeighborhoodSelection(n_edges=10)).measures.loc["edges"].to_dict()
    {'A': 10.0, 'B': 10.0}
    """
    monitor = Monitor(progress, cancel)
    model = settled(estimator, split.cohort, monitor.part(0, 0))
    # A warm-starting fit would keep its design, which is several times the data.
    first, second = (
        refit(model, cohort, monitor.part(0.0, 0.9).step(index, 2), warm_start=False)
        for index, cohort in enumerate(split.cohorts)
    )
    measures = pd.DataFrame(
        dict(zip(split.names, map(graph_measures, (first, second)), strict=True))
    )
    monitor.report(1.0)
    return GroupComparison(split, (as_estimator(first), as_estimator(second)), measures)
