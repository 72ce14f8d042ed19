"""What becomes of a visitor's work and files when the page closes, on a server in this process."""

import asyncio
import io
import tempfile
import weakref
from contextlib import asynccontextmanager

import numpy as np
import panel as pn
from panel.io.server import get_server

from benchmarks.light_page import LightPage
from benchmarks.serving import free_port
from explorer.server import housekeeping, page, visit as visits
from explorer.session.request import USUAL
from explorer.session.state import State
from explorer.sources import Toy
from explorer.tabs import stability
from lvgm_core._utils.monitor import Monitor


@asynccontextmanager
async def visiting(query, sweep):
    port = free_port()
    server = get_server(
        lambda: page.build_page([]),
        address="127.0.0.1",
        port=port,
        websocket_origin=f"127.0.0.1:{port}",
        check_unused_sessions_milliseconds=round(1000 * sweep),
        unused_session_lifetime_milliseconds=3_600_000,
    )
    server.start()
    try:
        visit = LightPage()
        await visit.open(f"http://127.0.0.1:{port}/?data=toy&{query}")
        await visit.until(lambda: "shared with" in visit.text("fit-summary"))
        yield visit
    finally:
        server.stop()
        pn.state._servers.clear()


async def eventually(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.1)


def test_closing_a_page_cancels_its_work_long_before_the_session_ends(monkeypatch):
    events = []

    def endless(*_, cancel, **__):
        events.append(cancel)
        cancel.wait(60)
        Monitor(cancel=cancel).check()

    monkeypatch.setattr(stability, "stability_selection", endless)

    async def scenario():
        async with visiting("tab=Stability", sweep=3600) as visit:
            await visit.until(lambda: visit.text("Fitting halves"))
            (cancel,) = events
            assert not cancel.is_set()
            visit.close()
            await eventually(cancel.is_set)

    asyncio.run(scenario())


def test_a_closed_page_leaves_no_upload_state_or_fit(monkeypatch, tmp_path):
    states = weakref.WeakSet()

    def remembered(*arguments):
        states.add(state := State(*arguments))
        return state

    monkeypatch.setattr(visits, "State", remembered)
    monkeypatch.setenv("LVGM_KEEP_MINUTES", "0")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(housekeeping, "DELAY", 0.2)
    monkeypatch.setattr(housekeeping, "_pages", 0)
    np.save(run := io.BytesIO(), np.random.default_rng(0).normal(size=(60, 5)))
    toy = Toy().open(Monitor())

    async def scenario():
        async with visiting("tab=Data", sweep=0.2) as visit:
            visit.upload("mine.npy", run.getvalue())
            await visit.until(lambda: visit.text("not fitted yet"))
            assert len(list(tmp_path.glob("lvgm-upload-*/mine.npy"))) == len(states) == 1
            assert toy.fit(USUAL, Monitor()).seconds is None
            visit.close()
            await eventually(lambda: not states and not list(tmp_path.glob("lvgm-upload-*")))
            assert toy.fit(USUAL, Monitor()).seconds is not None

    asyncio.run(scenario())
