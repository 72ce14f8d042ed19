"""Selection frequencies, and what a threshold on them gives."""

from dataclasses import dataclass
from math import comb

import numpy as np
import pandas as pd

from .._utils.arrays import Bools, Floats
from .._utils.section import Section
from .._utils.summary import summary_html
from .._utils.validation import check_number
from .._utils.wording import count

MOST_EDGES = 15
THRESHOLDS = (0.6, 0.7, 0.8, 0.9, 1.0)


@dataclass(frozen=True, eq=False, repr=False)
class EdgeStability:
    """The result of `stability_selection`.

    Attributes
    ----------
    frequency : ndarray of shape (regions, regions)
        The share of the halves that selected each edge.
    weights : ndarray of shape (regions, regions)
        Each edge's mean signed weight in the halves that selected it, or zero if none did.
    mean_edges : float
        The mean number of edges in a half.
    n_subsamples, n_subjects : int
        The number of halves, and of subjects in the whole cohort.
    seed : int
        The seed that drew the halves.
    region_names : list of str
        In the order of the matrices.
    notes : list of str
        What deserves a look, such as fits that did not converge.
    """

    frequency: Floats
    weights: Floats
    mean_edges: float
    n_subsamples: int
    n_subjects: int
    seed: int
    region_names: list[str]
    notes: list[str]

    def stable(self, threshold: float) -> Bools:
        """Give the graph of the edges that enough of the halves selected.

        Parameters
        ----------
        threshold : float
            The least share of the halves, from 0 to 1. 0 gives every edge that was ever selected.

        Returns
        -------
        ndarray of bool, shape (regions, regions)
            The symmetric graph.
        """
        check_number("threshold", threshold, most=1)
        # A slider's 0.6 + 0.1 + 0.1 + 0.1 must still admit 45 halves of 50.
        return (self.frequency >= threshold - 1e-9) & (self.frequency > 0)

    def false_edge_bound(self, threshold: float) -> float:
        """Bound the expected number of false edges in ``stable(threshold)``.

        The bound assumes that subjects are independent and alike, and that no false edge is
        selected more often than q / pairs, where q is `mean_edges`. That holds if false edges are
        all equally likely and the method beats guessing. A bias that subjects share breaks it: a
        hidden state or motion can give false edges that every half selects.

        Parameters
        ----------
        threshold : float
            The least share of the halves, above 0.5 and up to 1.

        Returns
        -------
        float
            The bound q² / ((2 · threshold − 1) · pairs of regions), or that number of pairs if it
            is less.
        """
        check_threshold(threshold)
        n_pairs = comb(len(self.frequency), 2)
        return float(min(self.mean_edges**2 / ((2 * threshold - 1) * n_pairs), n_pairs))

    def table(self, threshold: float) -> pd.DataFrame:
        """List the stable edges, the most frequent first, and then the strongest.

        Parameters
        ----------
        threshold : float
            The least share of the halves, from 0 to 1.

        Returns
        -------
        DataFrame
            A row for each edge: its regions' positions ``j`` and ``k`` from 0, their names ``a``
            and ``b``, its ``frequency`` and its ``weight``.
        """
        j, k = np.nonzero(np.triu(self.stable(threshold)))
        order = np.lexsort((-np.abs(self.weights[j, k]), -self.frequency[j, k]))
        j, k, names = j[order], k[order], np.array(self.region_names, dtype=object)
        ends = {"j": j, "k": k, "a": names[j], "b": names[k]}
        return pd.DataFrame(
            ends | {"frequency": self.frequency[j, k], "weight": self.weights[j, k]}
        )

    def section(self, threshold: float) -> Section:
        """The report's account of the stable edges, at a threshold above 0.5.

        :meta private:
        """
        bound, edges = self.false_edge_bound(threshold), self.table(threshold)
        finding = (
            f"The method was fitted to {self.n_subsamples} random halves of the {self.n_subjects} "
            f"subjects, in complementary pairs (seed {self.seed}), and selected "
            f"{self.mean_edges:,.1f} edges on average. At least {100 * threshold:.4g}% of the "
            f"halves agree on {count(len(edges), 'edge')}. The bound on the expected number of "
            f"false edges among them is {bound:,.2f} (Meinshausen and Bühlmann, 2010; Shah and "
            "Samworth, 2013)."
        )
        caveat = (
            "The bound assumes that subjects are independent and that false edges arise by chance "
            "alone. A bias that subjects share, such as a hidden state or motion that the method "
            "does not remove, gives false edges that are stable, and the bound does not count them."
        )
        levels = sorted({*THRESHOLDS, round(threshold, 9)})
        choices = {
            "Threshold": levels,
            "Stable edges": [int(self.stable(level).sum()) // 2 for level in levels],
            "Bound on false edges": [self.false_edge_bound(level) for level in levels],
        }
        names = {"a": "Region a", "b": "Region b", "frequency": "Frequency", "weight": "Weight"}
        tables = [pd.DataFrame(choices)]
        if len(edges):
            tables.append(edges.head(MOST_EDGES)[list(names)].rename(columns=names))
        return Section("Stable edges", (finding, caveat, *self.notes), tuple(tables))

    def __repr__(self) -> str:
        return (
            f"<EdgeStability: {self.n_subsamples} halves of {self.n_subjects} subjects, "
            f"{self.mean_edges:.1f} edges on average>"
        )

    def _repr_html_(self) -> str:
        rows = [
            (f"{share:.0%}", self.stable(share).sum() // 2, self.false_edge_bound(share))
            for share in (0.6, 0.8, 1.0)
        ]
        table = pd.DataFrame(rows, columns=["Share of halves", "Edges", "Bound on false edges"])
        title = f"Edges in {self.n_subsamples} halves of {self.n_subjects} subjects"
        return summary_html(
            title, [f"A half has {self.mean_edges:.1f} on average.", *self.notes], table
        )


def check_threshold(threshold: float) -> None:
    """Require a threshold that has a bound."""
    check_number("threshold", threshold, most=1)
    if round(threshold, 9) <= 0.5:
        raise ValueError(
            f"The bound on false edges needs a threshold above 0.5, but got {threshold!r}."
        )
