"""Permutation tests over subjects, of a difference between groups or of another effect."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from threading import Event
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import squareform

from .._utils.arrays import Bools, Floats, Ints
from .._utils.docs import fill_doc
from .._utils.monitor import Monitor
from .._utils.parallel import run_tasks
from .._utils.validation import check_count, check_number
from ..data.cohort import Cohort, as_cohort
from ..data.subsets import run_table
from ..estimators.base import Model, refit
from ..tuning.estimator import settled
from .cautions import unbalanced
from .design import Design, between_subjects, column, is_categorical, variables, within_subjects
from .results import GroupComparison, GroupTest
from .scores import subject_scores
from .split import Split, by_level, split_cohort
from .statistics import LinearModel, components, share_reaching

BATCH = 50  # permutations in a task
THRESHOLD = 3.1


@fill_doc
def permutation_test(
    comparison: GroupComparison,
    *,
    covariates: Sequence[str] = (),
    threshold: float = THRESHOLD,
    n_permutations: int = 199,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
    cancel: Event | None = None,
) -> GroupTest:
    """Test whether the groups differ: overall, in each pair of regions, and in components.

    The estimator is fitted once to both groups together, and each subject gets a score for each
    pair. No label enters the scores, so permuting needs no further fit.

    Parameters
    ----------
    comparison : GroupComparison
        From `compare_groups`. It gives the groups and the estimator's settings.
    %(test_options)s
    %(permutations)s
    %(seed)s
    %(monitor)s

    Returns
    -------
    GroupTest
        A p for any difference, and corrected p-values for each pair and each component.

    References
    ----------
    %(winkler2014)s
    %(zalesky2010)s

    Examples
    --------
    >>> from dataclasses import replace
    >>> import pandas as pd
    >>> from lvgm_core import FusedLatentGraph
    >>> from lvgm_core.groups import compare_groups, permutation_test, split_cohort
    >>> from lvgm_core.simulation import make_toy
    >>> toy = replace(make_toy(8), participants=pd.DataFrame({"group": ["A", "B"] * 4}))
    >>> test = permutation_test(compare_groups(split_cohort(toy, "group"), FusedLatentGraph()))
    >>> test.effect, test.edge_p_values.shape
    ('higher in A', (8, 8))
    """
    design, monitor = group_design(comparison.split, covariates), Monitor(progress, cancel)
    # Only the settings of a group's fit are used. Its λ, if searched for, depends on the labels.
    model = comparison.frozen[0]
    return run_test(design, model, threshold, n_permutations, seed, monitor, comparison)


@fill_doc
def effect_test(
    cohort: Cohort,
    estimator: Model,
    variable: str,
    *,
    levels: Sequence[Any] | None = None,
    covariates: Sequence[str] = (),
    threshold: float = THRESHOLD,
    n_permutations: int = 199,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
    cancel: Event | None = None,
) -> GroupTest:
    """Test whether the network changes with a number, such as age, or between two conditions.

    Parameters
    ----------
    cohort : Cohort
        The runs, with the `participants` table or the sessions and tasks that `variable` needs.
    estimator : estimator or Fit
        Gives the settings of the fit to all subjects. It is not changed.
    variable : str
        A column of the participants table, ``"session"``, ``"task"``, or ``"run"`` for the order of
        a subject's runs. If it has two values and subjects have both, the test is paired.
    levels : list of two values, optional
        Those to compare, if there are more.
    %(test_options)s
    %(permutations)s
    %(seed)s
    %(monitor)s

    Returns
    -------
    GroupTest
        A p for any effect, and corrected p-values for each pair and each component.

    References
    ----------
    %(winkler2014)s
    %(zalesky2010)s

    Examples
    --------
    >>> from dataclasses import replace
    >>> import pandas as pd
    >>> from lvgm_core import FusedLatentGraph
    >>> from lvgm_core.groups import effect_test
    >>> from lvgm_core.simulation import make_toy
    >>> toy = replace(make_toy(8), participants=pd.DataFrame({"age": range(8, 16)}))
    >>> effect_test(toy, FusedLatentGraph(), "age").effect
    'rises with age'
    """
    design = effect_design(as_cohort(cohort), variable, levels, covariates)
    return run_test(design, estimator, threshold, n_permutations, seed, Monitor(progress, cancel))


def group_design(split: Split, covariates: Sequence[str]) -> Design:
    is_first = pd.Series(split.in_first, name=split.column, dtype=float)
    return between_subjects(split.cohort, is_first, split.names, covariates)


def effect_design(
    cohort: Cohort, variable: str, levels: Sequence[Any] | None, covariates: Sequence[str]
) -> Design:
    values = column(variables(cohort), variable)
    if values.isna().all():
        raise ValueError(f"No subject has a value of {variable}.")
    if levels is None and not is_categorical(values):
        return between_subjects(cohort, values, None, covariates)
    names, (first, second) = by_level(values, levels)
    is_first = pd.Series(np.select([first, second], [1.0, 0.0], np.nan), name=variable)
    is_paired = is_first.groupby(cohort.subjects).nunique().max() > 1
    make = within_subjects if is_paired else between_subjects
    return make(cohort, is_first, names, covariates)


def plan_test(
    cohort: Cohort,
    variable: str,
    cut: float | None = None,
    levels: Sequence[Any] | None = None,
    covariates: Sequence[str] = (),
) -> tuple[Design, Split | None]:
    """The design that a column calls for, and its two groups if it makes any."""
    if cut is None:
        design = effect_design(cohort, variable, levels, covariates)
        if not design.is_grouped or variable not in run_table(cohort):
            return design, None
    split = split_cohort(cohort, variable, cut=cut, levels=levels)
    return group_design(split, covariates), split


def run_test(
    design: Design,
    model: Model,
    threshold: float,
    n_permutations: int,
    seed: int,
    monitor: Monitor,
    comparison: GroupComparison | None = None,
) -> GroupTest:
    check_number("threshold", threshold, zero=False)
    check_count("n_permutations", n_permutations, 1)
    check_count("seed", seed)
    cohort, p = design.cohort, design.cohort.n_regions
    model = settled(model, cohort, monitor.part(0, 0))
    pooled = refit(model, cohort, monitor.part(0.0, 0.5), warm_start=True)
    scores = subject_scores(pooled, cohort, monitor.part(0.5, 0.7))
    linear = LinearModel.of(design, scores[::2] - scores[1::2] if design.is_paired else scores)

    j, k = np.triu_indices(p, 1)
    orders, signs = design.rearrangements(n_permutations, seed)
    shared = linear, pooled.adjacency[j, k], threshold, (j, k)
    tasks = [(orders[i : i + BATCH], signs[i : i + BATCH]) for i in range(0, len(orders), BATCH)]
    batches = run_tasks(_summarize, shared, tasks, monitor.part(0.7, 1.0))
    largest, total, extent = np.vstack(list(batches)).T

    # The maximum finds a few large differences, and the sum many small ones. Every rearrangement
    # is judged by the better of its two ranks, so taking the better costs no validity.
    evidence = 1 / np.minimum(share_reaching(largest, largest), share_reaching(total, total))
    t = linear.t(orders[0], signs[0])
    labels = components(t, threshold, (j, k))
    sizes = np.bincount(labels)[labels] * (labels > 0)
    return GroupTest(
        comparison,
        float(share_reaching(evidence, evidence[:1])[0]),
        squareform(share_reaching(largest, np.abs(t))) + np.eye(p),
        squareform(t),
        n_permutations,
        seed,
        component_p_values=squareform(share_reaching(extent, sizes)) + np.eye(p),
        threshold=threshold,
        design=design,
        fit=pooled.without_design(),
        cautions=unbalanced(design),
    )


def _summarize(
    shared: tuple[LinearModel, Bools, float, tuple[Ints, Ints]],
    batch: tuple[Ints, Floats],
    monitor: Monitor,
) -> Floats:
    """For each rearrangement: the largest |t|, the edges' sum of t², and the largest component."""
    linear, is_edge, threshold, ends = shared
    rows = []
    for order, signs in zip(*batch, strict=True):
        monitor.check()
        t = linear.t(order, signs)
        extent = np.bincount(components(t, threshold, ends))[1:].max(initial=0)
        rows.append([np.abs(t).max(), np.square(t[is_edge]).sum(), extent])
    return np.array(rows)
