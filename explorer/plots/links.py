"""The edges to draw for each choice of "Show", whether on the brain or in the matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lvgm_core import Fit
from lvgm_core._utils.arrays import Bools, Floats, Ints
from lvgm_core.data.atlas import with_anatomy
from lvgm_core.estimators.comparison import Comparison

from ..theme import Palette

MOST = 4000  # more lines than this are unreadable, and slow to draw
MOST_ARROWS = 300
SIGNS = "positive", "negative"


@dataclass(frozen=True)
class Stroke:
    """How one kind of edge looks. Colour is never its only cue."""

    label: str
    colour: str
    dash: str = "solid"
    faint: bool = False


@dataclass(frozen=True, eq=False)
class Links:
    """Edges from region `j` to region `k`, each of a `kind` that indexes `strokes`."""

    j: Ints
    k: Ints
    weight: Floats
    kind: Ints
    text: list[str]  # for hovering
    strokes: list[Stroke]
    directed: bool = False
    caption: str = ""

    @property
    def spread(self) -> float:
        """The extra width of the strongest line; less when most lines are nearly as strong."""
        return 1.2 if len(self.j) and np.median(self.strength) > 0.7 else 2.9

    @property
    def strength(self) -> Floats:
        """From 0 to 1, relative to the strongest."""
        return np.abs(self.weight) / (np.abs(self.weight).max(initial=0.0) or 1.0)


def links_of(comparison: Comparison, show: str, rival_title: str, colours: Palette) -> Links:
    """`show` is a value of `State.show` that the comparison has."""
    cohort, model, rival = comparison.cohort, comparison.model, comparison.rival
    signed = signed_strokes(colours)
    truth = None if cohort.truth is None else cohort.truth.adjacency
    names = with_anatomy(cohort.region_names, cohort.atlas)
    if show == "lag":
        alpha = model.values["alpha"].T * ~np.eye(len(names), dtype=bool)
        return make_links(alpha, names, signed, directed=True)
    if show == "truth" and cohort.truth is not None:
        return make_links((cohort.truth.theta + cohort.truth.theta.T) / 2, names, signed)
    if show == "model":
        return make_links(model.weights, names, signed, truth=truth)
    if rival is None:
        return make_links(np.zeros_like(model.weights), names, signed)
    if show == "rival":
        return make_links(rival.weights, names, signed, truth=truth)
    return difference_links(model, rival, [model.method.title, rival_title], colours, truth)


def signed_strokes(colours: Palette, labels: Sequence[str] = SIGNS) -> list[Stroke]:
    return [Stroke(labels[0], colours.positive), Stroke(labels[1], colours.negative, "dashed")]


def difference_links(
    first: Fit, second: Fit, titles: Sequence[str], colours: Palette, truth: Bools | None = None
) -> Links:
    """The edges of two fits, by which of them has each."""
    strokes = [
        Stroke("both", colours.muted, faint=True),
        Stroke(f"only {titles[0]}", colours.model),
        Stroke(f"only {titles[1]}", colours.rival, "dashed"),
    ]
    weights = np.where(first.adjacency, first.weights, second.weights)
    kinds = np.select([~second.adjacency, ~first.adjacency], [1, 2], 0)
    return make_links(
        weights, with_anatomy(list(first.region_names), first.atlas), strokes, kinds, truth
    )


def make_links(
    weights: Floats,
    names: list[str],
    strokes: list[Stroke],
    kinds: Ints | None = None,
    truth: Bools | None = None,
    directed: bool = False,
    form: str = "+.3f",
) -> Links:
    """The non-zero entries of a matrix. Without `kinds`, the strokes go by sign."""
    j, k = np.nonzero(weights if directed else np.triu(weights))
    most = MOST_ARROWS if directed else MOST
    caption = f"The strongest {most:,} of {len(j):,}." if len(j) > most else ""
    order = np.argsort(np.abs(weights[j, k]))[-most:]
    j, k = j[order], k[order]
    kind = (weights[j, k] < 0).astype(np.int64) if kinds is None else kinds[j, k]
    text = [
        f"{names[a]} {'→' if directed else '–'} {names[b]}: {weights[a, b]:{form}}"
        + ("" if kinds is None else f", {strokes[which].label}")
        + ("" if truth is None else ", true" if truth[a, b] else ", false")
        for a, b, which in zip(j, k, kind, strict=True)
    ]
    return Links(j, k, weights[j, k], kind, text, strokes, directed, caption)
