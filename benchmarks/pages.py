"""The waits of the app's visitors, against those of another checkout."""

import asyncio
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from . import harness
from .harness import Figure
from .latency import open_page, press
from .light_page import LightPage
from .serving import CHROMIUM, serving
from .starts import HERE

VISITORS = 30
STEPS = 4  # of a slider, there and back


@contextmanager
def both_servers(baseline: Path) -> Iterator[dict[str, str]]:
    """The addresses of the demo, served from this checkout and from the other."""
    command = [sys.executable, "-c", "from explorer.cli import main; main()", "serve"]
    with ExitStack() as stack:
        addresses = {}
        for name, checkout in {"ours": HERE, "theirs": baseline.resolve()}.items():
            folder = Path(stack.enter_context(TemporaryDirectory()))
            place = {"cwd": checkout, "env": os.environ | {"PYTHONPATH": str(checkout)}}
            addresses[name] = stack.enter_context(serving(command, folder, **place)).url
        yield addresses


def class_arrives(baseline: Path, repeats: int) -> Figure:
    """Until all have a fit, on a server that has had a visitor. They are websocket clients."""

    async def arrive(address: str, count: int) -> float:
        async def visit(page: LightPage) -> None:
            await page.open(address)
            await page.until(lambda: "shared with" in page.text("fit-summary"))

        pages, began = [LightPage() for _ in range(count)], time.perf_counter()
        await asyncio.gather(*map(visit, pages))
        waited = time.perf_counter() - began
        for page in pages:
            page.close()
        await asyncio.sleep(20 if count > 1 else 1)  # The server tidies up after them.
        return waited

    def wait(address: str) -> float:
        return [asyncio.run(arrive(address, count)) for count in (1, VISITORS)][-1]

    with both_servers(baseline) as addresses:
        timers = {name: partial(wait, address) for name, address in addresses.items()}
        ours, theirs = harness.best_times(timers, min(repeats, 2)).values()
    detail = f"{ours:.0f} s against {theirs:.0f} s"
    return Figure(f"{VISITORS} visitors arrive", 100 * ours / theirs, "%", 50, detail)


def repaints(baseline: Path, repeats: int) -> Iterator[Figure]:
    """From a key on the slider of λ to the painted frame, in Chromium. The pages take turns."""
    with both_servers(baseline) as addresses, sync_playwright() as playwright:
        browser = playwright.chromium.launch(**CHROMIUM)
        pages = [browser.new_page(viewport={"width": 1440, "height": 900}) for _ in addresses]
        for page, address in zip(pages, addresses.values(), strict=True):
            open_page(page, address)
            page.wait_for_timeout(2000)
        moves = [("Slider, new setting", "ArrowLeft", 100), ("Slider, cached", "ArrowRight", 50)]
        for name, key, limit in moves:
            times = [[press(page, key)[0] for page in pages] for _ in range(STEPS * repeats)]
            ours, theirs = map(median, zip(*times, strict=True))
            detail = f"{ours:.0f} ms against {theirs:.0f} ms, median of {len(times)}"
            yield Figure(name, 100 * ours / theirs, "%", limit, detail)
