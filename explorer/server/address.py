"""The settings in the page's address, so that a link reproduces a view."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

from panel.io.location import Location

from lvgm_core._utils.validation import check_choice, check_count
from lvgm_core.data.atlas import ATLASES
from lvgm_core.estimators.methods import METHODS, offered_settings
from lvgm_core.io.formats.atlases.schaefer import needs_download

from ..app import TABS
from ..session.controls import MEAN
from ..session.request import USUAL
from ..session.state import State
from ..sources import DEMO_LIMITS, Binarised, Demo, Files, Narrowed, Source, Toy, source_at

VIEWING = ["tab", "show", "view", "nodes", "measure", "region", "run"]
COUNTED_FROM_ONE = {"region", "run"}
# In the order in which they apply.
_OF_THE_SOURCE = [*DEMO_LIMITS, "folder", "atlas", "orientation", "parcellation", "variant", "tr"]
_OF_THE_SOURCE += ["subject_pattern", "exclude", "part", "binarised"]


@dataclass(frozen=True)
class Address:
    """What an address sets, as for `State.ask`, and a sentence on each part that it can't."""

    values: dict[str, Any]
    problems: list[str]


def read_address(search: str, sources: Sequence[Source]) -> Address:
    """Read a query string. It can name no path but one below the server's ``--data``."""
    query = dict(parse_qsl(search.lstrip("?")))
    if query.get("data") in ("upload", "download"):
        return Address({}, [f"This view was of a private {query['data']}; see the Data tab."])
    simulated = {"demo": Demo(), "toy": Toy()}
    values: dict[str, Any] = {"source": simulated.get(query.get("data", ""), sources[0])}
    problems = []
    names = ["method", "rival", "n_edges", *offered_settings(), *VIEWING]
    for name in filter(query.__contains__, names + _OF_THE_SOURCE):
        text = query[name]
        try:
            if name in names:
                values[name] = _value(name, text)
            else:
                values["source"] = _refine(values["source"], name, text)
        except (ValueError, TypeError):
            problems.append(f"The address gives {name} as {text!r}, which is not possible here.")
    return Address(values, problems)


def write_address(state: State, location: Location) -> None:
    """Keep the address up to date from now on."""
    theme = {name: text for name, text in location.query_params.items() if name == "theme"}

    def write(*_: object) -> None:
        if state.result is not None and not state.stale:
            location.search = "?" + urlencode({**_query(state), **theme})

    state.param.watch(write, ["result", "request", *VIEWING])
    write()


def _query(state: State) -> Mapping[str, Any]:
    analysis, (region, run) = state.current.analysis, state.focus
    methods = {name: getattr(analysis, name) for name in ("method", "rival")}
    viewing = {name: getattr(state, name) for name in VIEWING}
    return {
        **state.shown.query(),
        **{name: value for name, value in methods.items() if value != getattr(USUAL, name)},
        **analysis.settings,
        **{name: value for name, value in viewing.items() if value != State.param[name].default},
        "region": region + 1,
        "run": MEAN if state.run == MEAN else run + 1,
    }


def _value(name: str, text: str) -> Any:
    value: Any = text
    if (name, text) == ("run", MEAN):
        return MEAN
    if name in ("n_edges", *COUNTED_FROM_ONE):
        value = int(text) - (name in COUNTED_FROM_ONE)
        check_count(name, value)
    elif setting := offered_settings().get(name):
        value = text if setting.choices else float(text)
        setting.check(value)
    elif name != "nodes":
        menus: dict[str, Any] = {"method": METHODS, "rival": METHODS, "tab": TABS}
        check_choice(name, text, menus.get(name) or State.param[name].objects)
    return value


def _refine(source: Any, name: str, text: str) -> Any:
    """Apply one part of the address. A source that lacks the field raises TypeError."""
    value: Any = text
    if name == "binarised":
        return Binarised(source)
    if name == "part":
        part: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in dict(json.loads(text)).items()
        }
        hash(tuple(part.values()))
        return Narrowed(source, **part)
    if name == "folder" and isinstance(source, Files):
        return source_at(source.place, text, source.atlas)
    if name == "atlas":
        if text not in ("none", *ATLASES) or (text != "none" and needs_download(text)):
            raise ValueError(text)
        value = None if text == "none" else text
    elif name == "exclude":
        value = tuple(map(str, json.loads(text)))
    elif name == "tr":
        value = float(text)
    elif name in DEMO_LIMITS:
        low, high = DEMO_LIMITS[name]
        if not low <= (value := type(low)(text)) <= high:
            raise ValueError(text)
    return replace(source, **{name: value})
