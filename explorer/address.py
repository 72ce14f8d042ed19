"""The settings in the page's address, so that a link reproduces a view."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from math import isnan
from typing import Any
from urllib.parse import parse_qsl, urlencode

from panel.io.location import Location

from .app import TABS
from .sources import DEMO_LIMITS, Binarised, Demo, Source
from .state import SETTINGS, State

VIEWING = ["tab", "show", "view", "measure", "region", "run"]
NAMES = [*SETTINGS, *VIEWING]
COUNTED_FROM_ONE = {"region", "run"}
_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(["lam", "beta", "gamma"], float),
    **dict.fromkeys(["n_edges", *COUNTED_FROM_ONE], int),
}


@dataclass(frozen=True)
class Address:
    """The state's parameters that an address sets, and a sentence on each part that it can't."""

    values: dict[str, Any]
    problems: list[str]


def read_address(search: str, sources: Sequence[Source]) -> Address:
    """Read a query string. It can choose among `sources`, and never names a path."""
    query = dict(parse_qsl(search.lstrip("?")))
    values: dict[str, Any] = {}
    demo, problems = Demo(), []
    for name, text in query.items():
        try:
            if name in DEMO_LIMITS:
                demo = replace(demo, **{name: _demo_value(name, text)})
            elif name in NAMES:
                values[name] = _value(name, text)
        except ValueError:
            problems.append(f"The address gives {name} as {text!r}, which is not possible here.")
    if query.get("data") == "demo" or isinstance(sources[0], Demo):
        values["source"] = demo
    elif query.get("data") == "binarised":
        values["source"] = Binarised(sources[0])
    return Address(values, problems)


def write_address(state: State, location: Location) -> None:
    """Keep the address up to date from now on."""
    theme = {name: text for name, text in location.query_params.items() if name == "theme"}

    def write(*_: object) -> None:
        if state.result is not None and not state.stale:
            location.search = "?" + urlencode({**_query(state), **theme})

    state.param.watch(write, ["result", "stale", *VIEWING])


def _query(state: State) -> Mapping[str, Any]:
    query: dict[str, Any] = {}
    if isinstance(state.source, Demo):
        usual = asdict(Demo())
        query = {"data": "demo"} | {k: v for k, v in asdict(state.source).items() if v != usual[k]}
    elif isinstance(state.source, Binarised):
        query = {"data": "binarised"}
    for name in NAMES:
        value = getattr(state, name)
        if value != State.param[name].default:
            query[name] = value + 1 if name in COUNTED_FROM_ONE else value
    return query


def _value(name: str, text: str) -> Any:
    value = _PARSERS.get(name, str)(text)
    if name in COUNTED_FROM_ONE:
        value -= 1
    if name in _PARSERS:
        valid = not isnan(value) and value >= 0
    else:
        valid = value in (TABS if name == "tab" else State.param[name].objects)
    if not valid:
        raise ValueError(text)
    return value


def _demo_value(name: str, text: str) -> Any:
    low, high = DEMO_LIMITS[name]
    value = type(low)(text)
    if not low <= value <= high:
        raise ValueError(text)
    return value
