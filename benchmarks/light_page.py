"""A page without a browser: it speaks Bokeh's protocol, and draws nothing.

`bokeh.client` rebuilds every model in Python, which takes time from a server on the same machine.
"""

import asyncio
import gzip
import json
import re
from base64 import b64encode
from collections.abc import Callable
from itertools import count
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PATIENCE = 300.0  # seconds


class LightPage:
    """Keeps the attributes of the page's models, and all text that the server sent."""

    def __init__(self) -> None:
        self.models: dict[str, dict[str, Any]] = {}
        self.heard: list[str] = []
        self._numbers = count()
        self._news = asyncio.Event()

    async def open(self, url: str) -> None:
        timeouts = {"connect_timeout": PATIENCE, "request_timeout": PATIENCE}
        html = (await AsyncHTTPClient().fetch(url, **timeouts)).body.decode()
        (token,) = re.findall(r'"token":"([^"]+)"', html)
        where = urlsplit(url)
        self._socket = await websocket_connect(
            HTTPRequest(f"ws://{where.netloc}{where.path.rstrip('/')}/ws", **timeouts),
            subprotocols=["bokeh", token],
            on_message_callback=self.receive,
        )
        await self.until(lambda: self.heard)
        self._send("PULL-DOC-REQ", {})
        await self.until(lambda: self.models)
        self._event("document_ready")

    def close(self) -> None:
        self._socket.close()

    async def until(self, condition: Callable[[], object]) -> None:
        async with asyncio.timeout(PATIENCE):
            while not condition():
                self._news.clear()
                await self._news.wait()

    def find(self, **attributes: Any) -> dict[str, Any] | None:
        """The first model with these attributes. `kind` is the name of its class."""
        return next((m for m in self.models.values() if attributes.items() <= m.items()), None)

    def text(self, word: str) -> str:
        """The markup of the first pane that has this word in it."""
        return next((m["text"] for m in self.models.values() if word in str(m.get("text"))), "")

    @property
    def address(self) -> dict[str, str]:
        searches = [model["address"][0] for model in self.models.values() if "address" in model]
        # Release f8b3ffd has it in Panel's Location.
        search = searches[0] if searches else (self.find(kind="Location") or {}).get("search", "")
        return dict(parse_qsl(search.lstrip("?")))

    def set(self, model: dict[str, Any], value: Any, attribute: str = "value") -> None:
        model[attribute] = value
        self._patch(kind="ModelChanged", model={"id": model["id"]}, attr=attribute, new=value)

    def click(self, label: str) -> None:
        self._event("button_click", model={"id": self.find(label=label)["id"]})

    def upload(self, name: str, content: bytes) -> None:
        """Send one file to the Data tab, as its drop zone would."""
        zone = {"id": self.find(class_name="Dropper")["id"]}
        chunk = {"type": "bytes", "data": b64encode(gzip.compress(content, 0)).decode()}
        for message in (
            _map(kind="begin", sizes=[[name, len(content)]]),
            _map(kind="chunk", index=0, chunk=chunk),
            _map(kind="end"),
        ):
            self._event("data_event", model=zone, data=message)

    def _event(self, name: str, **values: Any) -> None:
        event = {"type": "event", "name": name, "values": _map(**values)}
        self._patch(kind="MessageSent", msg_type="bokeh_event", msg_data=event)

    def _patch(self, **event: Any) -> None:
        self._send("PATCH-DOC", {"events": [event]})

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    def receive(self, part: str | bytes | None) -> None:
        if isinstance(part, str):
            self.heard.append(part)
            json.loads(part, object_hook=self._note)
            self._news.set()

    def _note(self, node: dict[str, Any]) -> dict[str, Any]:
        if node.get("type") == "object" and "id" in node:
            kind = node["name"].rpartition(".")[2]
            self.models[node["id"]] = node.get("attributes", {}) | {"id": node["id"], "kind": kind}
        elif node.get("kind") == "ModelChanged":
            self.models.get(node["model"]["id"], {})[node["attr"]] = node["new"]
        return node


def _map(**entries: Any) -> dict[str, Any]:
    return {"type": "map", "entries": list(entries.items())}
