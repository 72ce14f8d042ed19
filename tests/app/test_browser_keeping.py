"""Reloads, the theme button, Back and Forward, and a server that stops."""

import re
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from driving import serving, upload
from playwright.sync_api import expect

TOY = "data=toy&lam=0.1&gamma=2"


@pytest.fixture
def mine(tmp_path):
    values = np.random.default_rng(0).normal(size=(60, 6))
    np.save(tmp_path / "mine.npy", values + values[:, :1])
    return tmp_path / "mine.npy"


def steps(page):
    return page.page.evaluate("history.length")


def test_an_upload_and_its_choices_outlast_the_page_for_their_visitor_alone(visit, mine):
    page = visit(f"{TOY}&tab=Data", ready="text=Carpet plot")
    text = page.page.get_by_text
    expect(text("until 60 minutes after you leave")).to_be_visible()
    upload(page, mine)
    expect(text("60 frames × 6 regions")).to_be_visible()
    expect(page.page).to_have_url(re.compile("kept"))
    as_uploaded = page.page.url
    page.page.get_by_label("Leave out a region").select_option(index=3)
    expect(page.page).not_to_have_url(as_uploaded)
    page.page.reload()
    expect(text("60 frames × 5 regions")).to_be_visible()

    page.click("Fit these data")
    page.settled(data="upload")
    page.type(page.box(0), "0.02")
    edges, cells = page.settled(lam=0.02), page.column("cells", "text")
    assert edges > 0
    with page.page.expect_event("load"):
        page.page.locator(".theme").get_by_role("button").click()
    assert page.settled(theme="dark", data="upload", lam=0.02) == edges
    assert page.column("cells", "text") == cells

    stranger = visit(urlsplit(page.page.url).query)
    expect(stranger.error).to_contain_text("opens only in the browser that made it")
    stranger.settled(data="demo")
    expect(stranger.page.get_by_text("mine.npy")).to_have_count(0)

    page.page.go_back()
    expect(text("not fitted yet")).to_be_visible()
    expect(text("60 frames × 5 regions")).to_be_visible()
    expect(page.page).to_have_url(re.compile("data=toy.*theme=dark"))


def test_back_and_forward_go_between_views_and_not_slider_steps(visit):
    page = visit(TOY)
    first, before = page.settled(), steps(page)
    for lam in (0.2, 0.05, 0.01):
        page.type(page.box(0), str(lam))
        dense = page.settled(lam=lam)
    assert (dense > first, steps(page)) == (True, before)
    page.click("Truth")
    page.settled(show="truth")
    page.type(page.box(0), "0.1")
    page.settled(lam=0.1)
    page.tab("Data")
    expect(page.page).to_have_url(re.compile("tab=Data"))

    page.page.go_back()
    expect(page.page.get_by_text("were simulated from")).to_be_visible()
    page.page.go_back()
    expect(page.page.get_by_text(f"Of these {dense},")).to_be_visible()
    expect(page.box(0)).to_have_value("0.01")
    page.page.go_forward()
    expect(page.summary).to_contain_text(f"{first} edges")
    expect(page.page.get_by_text("were simulated from")).to_be_visible()
    page.page.go_forward()
    expect(page.page.get_by_text("Carpet plot")).to_be_visible()
    assert steps(page) == before + 2


def test_an_upload_has_its_time_and_a_page_waits_for_its_server(visit, mine, tmp_path):
    with serving(tmp_path, LVGM_KEEP_MINUTES="0.01", TMPDIR=str(tmp_path)) as server:
        page = visit(f"{TOY}&tab=Data", server, ready="text=Carpet plot")
        upload(page, mine)
        expect(page.page).to_have_url(re.compile("kept"))
        (folder,), address = tmp_path.glob("lvgm-upload-*"), page.page.url
        page.page.goto("about:blank")
        for _ in range(600):
            page.page.wait_for_timeout(100 * folder.exists())
        assert not folder.exists()
        page.page.goto(address)
        expect(page.error).to_contain_text("removed after 0.01 minutes")

        page.tab("Network")
        page.click("Difference")
        page.type(page.box(0), "0.03")
        edges, address = page.settled(show="difference", lam=0.03), page.page.url
        lines, notice = page.column("edges", "text"), page.page.get_by_role("dialog")
        psutil.Process(server.pid).suspend()
        expect(notice).to_contain_text("not answering")
        psutil.Process(server.pid).resume()
        expect(notice).to_be_hidden()
        assert not page.complaints + server.troubles()

    expect(notice).to_contain_text("The server has stopped")
    with serving(tmp_path, port=urlsplit(server.url).port):
        expect(notice).to_be_hidden()
        assert (page.settled(), page.page.url) == (edges, address)
        assert page.column("edges", "text") == lines
        page.type(page.box(0), "0.1")
        assert page.settled(lam=0.1) < edges
        page.page.close()
    page.complaints[:] = [c for c in page.complaints if not re.search("(?i)connect|socket", c)]
