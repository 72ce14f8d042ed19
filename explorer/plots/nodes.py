"""The size and colour of nodes, by a graph measure or by a hidden direction's loadings."""

from dataclasses import dataclass

import numpy as np

from lvgm_core import Fit
from lvgm_core._utils.arrays import Floats
from lvgm_core.measures import node_measure

from ..theme import HUES, Palette
from .canvas import key

MEASURES = ["degree", "strength", "betweenness", "clustering", "hub", "community"]
MARKERS = {
    "circle": '<circle cx="11" cy="6" r="4" fill="{}"/>',
    "square": '<rect x="7" y="2" width="8" height="8" fill="{}"/>',
    "triangle": '<path d="M6 10h10L11 1z" fill="{}"/>',
}
LOOKS = [(marker, hue) for marker in MARKERS for hue in HUES]


@dataclass(frozen=True, eq=False)
class NodeStyle:
    """A value of each for each region, and the legend's entries."""

    size: Floats
    looks: list[tuple[str, str]]  # marker and colour
    text: list[str]  # added to the name on hovering
    keys: list[str]


def node_choices(model: Fit) -> dict[str, str]:
    """The menu of `State.nodes` for a fit."""
    directions = range(1, len(model.values.get("loadings", ())) + 1)
    return {
        **{f"Hidden direction {k}": f"direction{k}" for k in directions},
        "Plain": "plain",
        **{name.capitalize(): name for name in MEASURES},
    }


def plain_nodes(networks: list[str] | None, count: int, colours: Palette) -> NodeStyle:
    """By the atlas's networks, if it has any."""
    if networks is None:
        return NodeStyle(np.full(count, 5.0), [("circle", colours.muted)] * count, [""] * count, [])
    looks = {name: LOOKS[k % len(LOOKS)] for k, name in enumerate(sorted(set(networks)))}
    keys = [_key(name, look) for name, look in looks.items()]
    return NodeStyle(np.full(count, 7.0), [looks[name] for name in networks], [""] * count, keys)


def style_nodes(model: Fit, choice: str, plain: NodeStyle, colours: Palette) -> NodeStyle:
    """`choice` is one of `node_choices`."""
    if choice == "plain":
        return plain
    if choice.startswith("direction"):
        values = model.values["loadings"][int(choice.removeprefix("direction")) - 1]
        up, down = ("circle", colours.model), ("square", colours.rival)
        keys = [_key("rises with it", up), _key("falls with it", down)]
        looks = [up if value >= 0 else down for value in values]
        return NodeStyle(_sizes(values), looks, [f": loading {v:+.2f}" for v in values], keys)
    values = np.asarray(node_measure(model, choice), dtype=float)
    text = [f": {choice} {value:.3g}" for value in values]
    if choice == "community":
        alone = "circle", colours.line
        looks = [alone if value < 0 else LOOKS[int(value) % len(LOOKS)] for value in values]
        keys = ['<div class="muted">a shape and colour for each community</div>']
        return NodeStyle(np.where(values < 0, 4.0, 9.0), looks, text, keys)
    keys = [*plain.keys, f'<div class="muted">node size: {choice}</div>']
    return NodeStyle(_sizes(values), plain.looks, text, keys)


def _sizes(values: Floats) -> Floats:
    return 2.5 + 13 * np.abs(values) / (np.abs(values).max() or 1.0)


def _key(label: str, look: tuple[str, str]) -> str:
    return key(label, MARKERS[look[0]].format(look[1]))
