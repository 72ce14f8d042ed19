"""Shared states, stable edges and groups, each through to the report."""

import json
import re
from urllib.parse import quote

from driving import download
from playwright.sync_api import expect

from lvgm_core import SharedStateGraph, make_demo

SMALL = "n_runs=16&n_frames=80"
FEW_REGIONS = quote(json.dumps({"without": [f"ROI {k}" for k in range(25, 265)]}))


def report(page, folder):
    page.click("Export ▾")
    return download(page, "Report", folder).read_text(encoding="utf-8")


def test_shared_states_show_their_changes_and_directions(visit):
    page = visit(f"{SMALL}&method=shared")
    page.settled()
    expect(page.page.get_by_text("our method, not the paper's")).to_be_visible()
    model = SharedStateGraph().fit(make_demo(16, 80))
    segments = sum(len(cuts) + 1 for cuts in model.change_points_)
    assert segments > 16
    page.wait_for("segments", f"model.data.y.length == {segments}")
    sizes = page.column("nodes", "size")[:264]
    assert sizes.index(max(sizes)) == abs(model.loadings_[0]).argmax()
    page.page.mouse.click(*page.pixel("changes", 5, 7))
    page.settled(run=7)
    page.type(page.page.get_by_label("Value of Sensitivity"), "0.05")
    page.wait_for("segments", f"model.data.y.length < {segments}")


def test_stable_edges_and_groups_reach_the_report(visit, tmp_path):
    page = visit(f"{SMALL}&difference=20&lam=0.12&gamma=inf&tab=Stability")
    verdict = page.page.get_by_text(re.compile(r"\d+ stable edges"))
    stable = int(verdict.inner_text().split()[0])
    page.wait_for(
        "stability edges", f"model.data.dash.filter(d => d == 'solid').length == {3 * stable}"
    )
    assert sum(row[2] >= 0.8 for row in page.rows("Stability of edges")) == stable > 0
    page.page.get_by_role("slider").last.press("End")
    expect(verdict).not_to_contain_text(re.compile(f"^{stable} "))

    page.tab("Groups")
    expect(page.page.get_by_text("Graph measure")).to_be_visible()
    expect(page.page.get_by_text("No, the networks differ.")).to_be_visible()
    page.click("Significant")
    expect(page.page.get_by_text("higher in A", exact=True)).to_be_visible()
    text = report(page, tmp_path)
    assert "<h2>Stable edges" in text
    assert "<h2>Groups" in text


def test_measures_get_tests_and_hubs_a_coefficient(visit, tmp_path):
    page = visit(f"n_runs=8&method=neighborhood&n_edges=8&tab=Groups&part={FEW_REGIONS}")
    page.click("Add error bars")
    expect(page.page.get_by_text("Both were refitted in 199 permutations")).to_be_visible()
    page.page.get_by_role("button", name="Hubs", exact=True).click()
    page.click("Check the hubs")
    expect(page.page.get_by_text("CS coefficient")).to_be_visible()
    text = report(page, tmp_path)
    assert "<h2>Graph measures by group" in text
    assert "<h2>Stability of the hubs" in text
