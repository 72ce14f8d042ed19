"""What a comparison of groups found, and its part of the report."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._utils.arrays import Floats
from .._utils.references import REFERENCES
from .._utils.section import Section
from .._utils.summary import summary_html
from .._utils.validation import check_number
from .._utils.wording import capital, count, in_prose
from ..estimators.fit import Fit, as_fit
from .cautions import is_motion
from .split import Split
from .statistics import components

LEVEL = 0.05
MOST_EDGES = 15


@dataclass(frozen=True, eq=False)
class GroupComparison:
    """Two groups' networks, from `compare_groups`.

    Attributes
    ----------
    split : Split
        The groups.
    fits : (estimator, estimator)
        The fitted estimator of each.
    measures : DataFrame
        A row for each of `lvgm_core.measures.graph_measures`, and a column for each group.
    """

    split: Split
    fits: tuple[Any, Any]
    measures: pd.DataFrame

    @property
    def frozen(self) -> tuple[Fit, Fit]:
        """The `Fit` of each."""
        return as_fit(self.fits[0]), as_fit(self.fits[1])

    def section(self, test: GroupTest | None = None) -> Section:
        """The comparison, and its test if there is one, as a part of the report.

        :meta private:
        """
        return _section(self, test)

    def _repr_html_(self) -> str:
        title = "Networks of {} and of {}".format(*self.split.names)
        table = self.measures.reset_index(names="measure", allow_duplicates=True)
        return summary_html(title, [*self.split.cautions, *self.split.notes], table)


@dataclass(frozen=True, eq=False)
class GroupTest:
    """The outcome of `permutation_test` or `effect_test`.

    Attributes
    ----------
    comparison : GroupComparison or None
        What `permutation_test` was given. None after `effect_test`.
    p_value : float
        For the hypothesis that there is no effect at all.
    edge_p_values : ndarray of shape (regions, regions)
        For each pair of regions, corrected for testing all pairs. The diagonal is 1.
    statistics : ndarray of shape (regions, regions)
        Each pair's t. It is positive where `effect` holds of the partial correlation.
    effect : str
        What a positive t means, such as ``"rises with age"``.
    component_p_values : ndarray of shape (regions, regions)
        By the network-based statistic: the corrected p of the component that each pair is in, or 1
        outside any. It speaks for the component as a whole, and not for any one of its pairs.
    threshold : float
        The absolute t above which pairs formed components.
    n_permutations, seed : int
        The number of rearrangements, and the seed that drew them.
    cautions : list of str
        Columns that are unbalanced, and were not allowed for.
    notes : list of str
        Who was left out of the test.
    """

    comparison: GroupComparison | None
    p_value: float
    edge_p_values: Floats
    statistics: Floats
    n_permutations: int
    seed: int
    _: KW_ONLY
    component_p_values: Floats = field(default_factory=lambda: np.ones((0, 0)))
    threshold: float = np.inf
    cautions: list[str] = field(default_factory=list)
    design: Any = None
    fit: Any = None  # to all subjects

    @property
    def effect(self) -> str:
        """What a positive t means, such as ``"rises with age"``."""
        return self.design.meanings[0]

    @property
    def notes(self) -> list[str]:
        """Who was left out of the test."""
        return list(self.design.notes)

    def all_cautions(self) -> list[str]:
        """With those on the two groups, less that on motion once it is allowed for.

        :meta private:
        """
        earlier = self.comparison.split.cautions if self.comparison else []
        if any(map(is_motion, self.design.covariates)):
            earlier = [caution for caution in earlier if "differ in motion" not in caution]
        return [*earlier, *self.cautions]

    def table(self, alpha: float = 1.0) -> pd.DataFrame:
        """List pairs of regions, the clearest first.

        A pair with a p of 1 is left out unless it is an edge or in a significant component.

        Parameters
        ----------
        alpha : float, default=1.0
            The largest corrected p to list, from 0 to 1.

        Returns
        -------
        DataFrame
            A row for each pair: the regions' positions ``j`` < ``k``, their names ``a`` and ``b``,
            the groups' weights ``first`` and ``second`` (0 for no edge) or else the ``weight`` in
            all subjects, then ``p``, ``t`` and ``component_p``.
        """
        check_number("alpha", alpha, most=1)
        fits: dict[str, Fit] = {"weight": self.fit}
        if self.comparison is not None:
            fits = dict(zip(("first", "second"), self.comparison.frozen, strict=True))
        notable = (self.edge_p_values < 1) | (self.component_p_values <= LEVEL)
        notable |= np.any([fit.adjacency for fit in fits.values()], axis=0)
        j, k = np.nonzero(np.triu(notable & (self.edge_p_values <= alpha)))
        order = np.argsort(-np.abs(self.statistics[j, k]), kind="stable")
        j, k, names = j[order], k[order], np.array(self.fit.region_names, dtype=object)
        matrices = {name: fit.weights for name, fit in fits.items()}
        matrices |= {"p": self.edge_p_values, "t": self.statistics}
        matrices["component_p"] = self.component_p_values
        ends = {"j": j, "k": k, "a": names[j], "b": names[k]}
        return pd.DataFrame(ends | {name: matrix[j, k] for name, matrix in matrices.items()})

    def components(self, alpha: float = 1.0) -> pd.DataFrame:
        """List the components of the network-based statistic, the largest first.

        Parameters
        ----------
        alpha : float, default=1.0
            The largest corrected p to list, from 0 to 1.

        Returns
        -------
        DataFrame
            A row for each: the ``sign`` of its t, its numbers of ``pairs`` and ``regions``, and its
            ``p``.
        """
        j, k = np.triu_indices(len(self.statistics), 1)
        t, p = self.statistics[j, k], self.component_p_values[j, k]
        labels = components(t, self.threshold, (j, k))
        members = [np.flatnonzero(labels == label) for label in np.unique(labels[labels > 0])]
        rows = [(int(np.sign(t[m[0]])), len(m), len({*j[m], *k[m]}), p[m[0]]) for m in members]
        table = pd.DataFrame(rows, columns=["sign", "pairs", "regions", "p"])
        table = table.sort_values("pairs", ascending=False, kind="stable", ignore_index=True)
        return table[table["p"] <= alpha]

    def findings(self) -> list[str]:
        """Put the outcome in words.

        Returns
        -------
        list of str
            A sentence each on the network, the pairs and the components.
        """
        found = self.components(LEVEL)
        sizes = [f"{count(row.pairs, 'pair')} (p = {row.p:.3g})" for row in found.itertuples()]
        return [
            f"For any effect of {self.design.variable}, p = {self.p_value:.3g}.",
            f"Corrected for all pairs, it shows in {count(len(self.table(LEVEL)), 'pair')} of "
            f"regions at the {LEVEL:g} level.",
            f"The network-based statistic finds {count(len(found), 'component')}"
            + (f", of {in_prose(sizes)}." if sizes else "."),
        ]

    def section(self) -> Section:
        """The test as a part of the report.

        :meta private:
        """
        method = (
            f"{self.design.describe()} Each subject's correlations between the residuals of a fit "
            f"to all were compared by t statistics, in {count(self.n_permutations, 'permutation')} "
            f"(seed {self.seed}). Pairs were corrected by the largest statistic, and components of "
            f"pairs with |t| above {self.threshold:g} by the largest extent (Zalesky et al., 2010)."
        )
        in_components = self.statistics * (self.component_p_values <= LEVEL)
        clearest = self.table(LEVEL).head(MOST_EDGES).drop(columns=["j", "k", "component_p"])
        names = self.comparison.split.names if self.comparison else ()
        weights = [f"Weight, {name}" for name in names] or ["Weight"]
        headings = ["Region a", "Region b", *weights, "Corrected p", f"t ({self.effect})"]
        return Section(
            f"The effect of {self.design.variable}",
            (" ".join(self.findings()), *self.all_cautions(), *self.notes),
            (clearest.set_axis(headings, axis=1),) if len(clearest) else (),
            graph=in_components if in_components.any() else None,
            caption=f"The significant components. A positive t: {self.effect}.",
            methods=method,
            references=(REFERENCES["winkler2014"], REFERENCES["zalesky2010"]),
        )

    def _repr_html_(self) -> str:
        title = f"Effect of {self.design.variable}, by {count(self.n_permutations, 'permutation')}"
        return summary_html(title, [*self.findings(), *self.all_cautions(), *self.notes])


def _section(comparison: GroupComparison, test: GroupTest | None) -> Section:
    split, (first, second) = comparison.split, comparison.frozen
    groups = " and ".join(
        f"{name} ({count(n, 'subject')})"
        for name, n in zip(split.names, split.n_subjects, strict=True)
    )
    setting = (
        f"a shared λ of {first.lam:.3g}"
        if first.settings["n_edges"] is None
        else f"a matched count of {count(first.settings['n_edges'], 'edge')} "
        f"(λ = {first.lam:.3g} and {second.lam:.3g})"
    )
    common = int((first.adjacency & second.adjacency).sum()) // 2
    paragraphs = [
        f"Split by {split.column}, the groups are {groups}. Each was fitted by "
        f"{first.method.title} at {setting}, and they have {count(common, 'edge')} in common. "
        "The first table describes the two fits, and is not a test.",
        *(split.cautions if test is None else []),
        *group_notes(comparison),
    ]
    tables = [comparison.measures.rename(index=capital).reset_index(names="Graph measure")]
    tested = Section("") if test is None else test.section()
    return replace(
        tested,
        title="Groups",
        paragraphs=(*paragraphs, *tested.paragraphs),
        tables=(*tables, *tested.tables),
    )


def group_notes(comparison: GroupComparison) -> list[str]:
    """Who was left out, and what each fit warned of."""
    fits = zip(comparison.split.names, comparison.frozen, strict=True)
    return comparison.split.notes + [f"{name}: {note}" for name, fit in fits for note in fit.notes]
