"""The explorer as a served page: the server's arguments, the address and the visitor's leaving."""

import argparse
from collections.abc import Sequence
from threading import Thread
from typing import NoReturn

import panel as pn

from lvgm_core import FusedLatentGraph
from lvgm_core.simulation import make_toy

from .address import read_address, write_address
from .app import compose
from .plots.projections import outlines
from .sources import Demo, Source, served_place, source_at
from .state import State


class _Arguments(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"The server's arguments are wrong ({message}); it takes --data, --atlas.")


def build_page(arguments: Sequence[str]) -> pn.viewable.Viewable:
    """One visitor's page. `arguments` are those after ``--args``."""
    sources: list[Source] = [Demo()]
    problems = []
    try:
        sources = _own_data(arguments) + sources
    except ValueError as error:
        problems.append(str(error))

    location = pn.state.location
    address = read_address(location.search if location else "", sources)
    state = State(sources, address.values, " ".join(problems + address.problems))
    if location is not None:
        write_address(state, location)
    pn.state.on_session_destroyed(lambda _: state.close())
    return compose(state, height=None)


def warm_up() -> None:
    """Load in the background what a first fit and a first drawing need."""

    def load() -> None:
        outlines()
        FusedLatentGraph().fit(make_toy(2))

    Thread(target=load, daemon=True).start()


def _own_data(arguments: Sequence[str]) -> list[Source]:
    parser = _Arguments(add_help=False)
    parser.add_argument("--data")
    parser.add_argument("--atlas")
    given = parser.parse_args(arguments)
    if given.data is None and given.atlas is not None:
        parser.error("--atlas needs --data")
    return [] if given.data is None else [source_at(served_place(given.data), "", given.atlas)]
