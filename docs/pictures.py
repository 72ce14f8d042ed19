"""Draw the manual's pictures: those that its examples save, and two screenshots of the app.

``benchmarks.studies`` and ``benchmarks.application`` draw the two on the accuracy page.
"""

import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

from benchmarks.serving import CHROMIUM, serving

from .examples import PAGES, ROOT, blocks, pictures

WIDTH = 1400  # pixels, which is twice the text's
SCREENS = {"explorer.png": "", "learn.png": "?tab=Learn"}


def shrink(path: Path) -> None:
    image = Image.open(path).convert("RGB")
    image.thumbnail((WIDTH + 40, 4 * WIDTH), Image.Resampling.LANCZOS)
    image.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


def draw_examples(page: Path) -> None:
    code = "\n".join(text for language, text in blocks(page) if language == "python")
    if drawn := [path for path in pictures(page) if f'"{path.name}"' in code]:
        with TemporaryDirectory() as folder, chdir(folder):
            exec(code, {})
            for path in drawn:
                shrink(shutil.copyfile(path.name, path))


def take_screenshots() -> None:
    command = [sys.executable, "-c", "from lvgm_core.cli import main; main()", "serve"]
    with (
        TemporaryDirectory() as folder,
        serving(command, Path(folder)) as server,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(**CHROMIUM)
        for name, query in SCREENS.items():
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(server.url + query)
            page.locator(".fit-summary:not(.stale)", has_text="shared with").wait_for()
            if "Learn" in query:
                page.get_by_role("button", name="1. Hidden states").click()
            page.wait_for_timeout(8000)  # The verdict comes after the fit.
            page.screenshot(path=ROOT / "assets" / name)


if __name__ == "__main__":
    for each in PAGES:
        draw_examples(each)
    take_screenshots()
