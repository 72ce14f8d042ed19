"""A real browser, on the real ``panel serve explorer``."""

import os
import shutil

import pytest
from driving import Visit, serving
from playwright.sync_api import Error, sync_playwright

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    # Module scope: Playwright keeps an event loop running, which would change how jobs run.
    with sync_playwright() as playwright:
        found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
        try:
            launched = playwright.chromium.launch(executable_path=next(found, None), args=QUIET)
        except Error:
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop("no browser: put chromium on PATH, or run `playwright install chromium`")
        yield launched
        launched.close()


@pytest.fixture(scope="session")
def demo_server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def visit(browser, request):
    """Open a page. The test fails if the page or the server logs an error."""
    visits = []

    def open_page(query="", server=None, **options):
        server = server or request.getfixturevalue("demo_server")
        visits.append(Visit(browser, server, query, **options))
        return visits[-1]

    yield open_page
    complaints = [complaint for made in visits for complaint in made.leave()]
    assert not complaints
