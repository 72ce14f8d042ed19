"""From a slider's release to the repainted brain, in a real browser, beside the fits' own time.

It needs the ``dev`` extra and Chromium.
"""

import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, sync_playwright

from .harness import Figure, describe_machine, make_parser, print_table
from .serving import CHROMIUM, serving

# Resolves, after the frame that paints it, once the table holds the new comparison.
TIMED_PRESS = """(handle, key) => new Promise((done) => {
    const table = [...Bokeh.documents[0].all_models].find((model) => model.label == "Edges");
    const began = performance.now();
    const painted = () => setTimeout(() => done(performance.now() - began));
    const arrived = () => {
        if (!table.rows.includes('"both"')) return;
        table.properties.rows.change.disconnect(arrived);
        requestAnimationFrame(painted);
    };
    table.properties.rows.change.connect(arrived);
    handle.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
})"""


def press(page: Page, key: str) -> tuple[float, float]:
    """Milliseconds until the repaint, and those that the server says it spent on the two fits."""
    total = page.get_by_role("slider").first.evaluate(TIMED_PRESS, key)
    page.wait_for_timeout(500)
    spent = re.search(r"([\d.]+) s$", page.locator(".fit-summary").inner_text())
    return total, 1000 * float(spent[1]) if spent else 0.0


def open_page(page: Page, address: str) -> tuple[float, float]:
    """Seconds until the controls are there, and until the fit is."""
    began = time.perf_counter()
    page.goto(address, wait_until="commit")
    page.get_by_role("slider").first.wait_for()
    controls = time.perf_counter() - began
    page.get_by_text("shared with").wait_for(timeout=180_000)
    return controls, time.perf_counter() - began


def measure(data: Path | None, repeats: int) -> Iterator[Figure]:
    command = [sys.executable, "-m", "explorer.cli", "serve"]
    command += [] if data is None else [f"--data={data}", "--atlas=power264"]
    with (
        TemporaryDirectory() as folder,
        serving(command, Path(folder)) as server,
        sync_playwright() as playwright,
    ):
        browser, address = playwright.chromium.launch(**CHROMIUM), server.url
        open_page(browser.new_page(), address)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        controls, fitted = open_page(page, address)
        painted = page.evaluate(
            "performance.getEntriesByName('first-contentful-paint')[0].startTime"
        )
        yield Figure("A new page: first paint", painted / 1000, "s", 1.0)
        yield Figure("  controls", controls, "s")
        yield Figure("  the opening fit, cached", fitted, "s")

        page.wait_for_timeout(2000)
        new = [press(page, "ArrowLeft") for _ in range(3 * repeats)]
        seen = [press(page, "ArrowRight") for _ in range(3 * repeats)]
        yield Figure("Slider to repaint", median(total for total, _ in new), "ms")
        yield Figure("  the two fits", median(fits for _, fits in new), "ms")
        yield Figure("  all else", median(total - fits for total, fits in new), "ms", 150)
        yield Figure("A setting already seen", median(total for total, _ in seen), "ms", 150)


def main() -> None:
    arguments = make_parser(__doc__).parse_args()
    print(describe_machine(), arguments.data or "Simulated demo", sep="\n")
    sys.exit(not print_table(measure(arguments.data, arguments.repeats)))


if __name__ == "__main__":
    main()
