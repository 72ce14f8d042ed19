"""A served page's ties to its browser: the address, the visitor's secret and the connection."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from ..theme import script

COOKIE = "lvgm-visitor"  # as in the script


class Tether(JSComponent):
    """It draws nothing while the server answers.

    It calls `greet` with the browser's secret, and `go` with the query after Back or Forward.
    """

    address = param.List(
        default=["", 0, 0],
        doc="The query, the number of history entries asked for, and that of the moves heard of",
    )

    _esm = script("tether")

    def __init__(self, greet: Callable[[str], None], go: Callable[[str], None]) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._greet, self._go = greet, go
        self._moves = 0

    def write(self, search: str, new_entry: bool) -> None:
        """Set the address, in a new entry of the browser's history or in the current one."""
        self.address = [search, self.address[1] + new_entry, self._moves]

    def _server_event(self, doc: Any, event: Any) -> None:
        # Panel would first apply other widgets' waiting changes, without the document's lock.
        self._comm_event(doc, event)

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if message["kind"] == "ping":
            self._send_msg("pong")
        elif message["kind"] == "hello":
            self._greet(str(message["secret"]))
        else:
            self._moves += 1
            self._go(str(message["search"]))
