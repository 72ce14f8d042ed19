"""The view on the screen, as a file."""

import re
from xml.etree import ElementTree

from playwright.sync_api import expect

SVG = "{http://www.w3.org/2000/svg}"


def picture(page, format, folder, row=0):
    with page.page.expect_download() as pending:
        page.page.get_by_role("button", name=format, exact=True).nth(row).click()
    pending.value.save_as(path := folder / pending.value.suggested_filename)
    return path


def n_shapes(path, name):
    groups = ElementTree.parse(path).iterfind(f".//{SVG}g[@id='{name}']")
    return sum(len(group.findall(f"{SVG}path")) for group in groups)


def test_the_view_downloads_with_its_selection_and_filters(visit, tmp_path):
    page = visit(
        "data=toy&lam=0.02&gamma=2&show=difference&region=3&run=2&theme=dark", size=(1280, 720)
    )
    page.settled()
    page.click("Export")
    expect(page.page.get_by_role("button", name="Copy as Python")).to_be_in_viewport(ratio=1)
    drawn = picture(page, "SVG", tmp_path)
    assert drawn.name == "difference.svg"
    assert n_shapes(drawn, "edges") == len(page.column("edges", "x0")) > 0
    assert n_shapes(drawn, "halo") == len(page.column("halo", "x0")) > 0
    assert picture(page, "PNG", tmp_path).read_bytes().startswith(b"\x89PNG")
    assert picture(page, "PDF", tmp_path).read_bytes().startswith(b"%PDF")
    assert re.search("left temporal.*sim-02", picture(page, "SVG", tmp_path, 1).read_text("utf-8"))

    page.tab("Stability")
    verdict = page.page.get_by_text("stable edges, of")
    expect(verdict).to_be_visible()
    usual = verdict.inner_text()
    page.page.get_by_role("slider").last.press("End")
    expect(verdict).not_to_have_text(usual)
    page.click("Export")
    expect(page.page.get_by_role("button", name="SVG", exact=True)).to_have_count(1)
    drawn = picture(page, "SVG", tmp_path)
    assert f"stable ({verdict.inner_text().split()[0]})" in drawn.read_text("utf-8")
    assert n_shapes(drawn, "edges") == len(page.column("stability edges", "x0"))

    stable = verdict.inner_text()
    expect(page.page).to_have_url(re.compile("threshold"))
    page.page.reload()
    expect(verdict).to_have_text(stable)
