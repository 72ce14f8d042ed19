import io
import zipfile

import numpy as np
import pandas as pd
from driving import download, upload
from playwright.sync_api import expect

from lvgm_core import FusedLatentGraph, load_cohort, load_fit, make_demo

HOSTILE = ["<img src=x onerror=alert(1)>", "=1+1"]


def test_a_large_zip_is_uploaded_fitted_exported_and_reopened(visit, tmp_path):
    archive = tmp_path / "study.zip"
    with zipfile.ZipFile(archive, "w") as opened:
        for number, run in enumerate(make_demo(44, 250).runs):
            with opened.open(f"sub-{number:02d}.npy", "w") as member:
                np.save(member, run)
    assert archive.stat().st_size > 21 * 2**20

    page = visit("tab=Data", ready="text=Carpet plot")
    upload(page, archive)
    expect(page.page.get_by_text("44 runs × 250 frames × 264 regions")).to_be_visible()
    expect(page.page.get_by_text("not fitted yet")).to_be_visible()
    page.page.get_by_role("combobox").filter(has_text="power264").select_option(label="power264")
    expect(page.page.get_by_text("· atlas power264")).to_be_visible()
    page.click("Fit these data")
    edges = page.settled(data="upload")
    lam, gamma = (float(page.box(k).input_value()) for k in (0, 1))
    assert edges == FusedLatentGraph(lam, gamma=gamma).fit(load_cohort(archive)).n_edges_

    page.click("Export")
    assert len(pd.read_csv(download(page, "Edge table", tmp_path))) >= edges
    saved = download(page, "Saved fit", tmp_path)
    assert load_fit(saved).n_edges_ == edges

    again = visit("tab=Data", ready="text=Carpet plot")
    upload(again, saved)
    assert again.settled(data="upload") == edges
    again.wait_for("edges", f"model.data.x0.length == {3 * edges}")
    assert again.column("edges", "x0") == page.column("edges", "x0")
    expect(again.box(0)).to_be_disabled()


def test_names_stay_text_and_a_failed_load_changes_nothing(visit, tmp_path):
    rng = np.random.default_rng(0)
    paths = []
    for folder in "ab":
        values = rng.normal(size=(60, 5))
        values[:, 1] += 2 * values[:, 0]
        values[:, 4] = 1
        paths.append(tmp_path / folder / "ts.csv")
        paths[-1].parent.mkdir()
        names = [*HOSTILE, "c", "d", f"{HOSTILE[0]}!"]
        pd.DataFrame(values, columns=names).to_csv(paths[-1], index=False)
    page = visit("tab=Data", ready="text=Carpet plot")
    page.page.on("dialog", lambda dialog: page.complaints.append("a name ran as a script"))
    upload(page, *paths)
    expect(page.page.get_by_text("2 runs × 60 frames × 5 regions")).to_be_visible()
    page.page.get_by_label("Leave out a region").select_option(label=f"{HOSTILE[0]}!")
    expect(page.page.get_by_text("× 4 regions")).to_be_visible()
    page.click("Fit these data")
    edges = page.settled(data="upload")
    expect(page.page.get_by_role("cell").filter(has_text=HOSTILE[0]).first).to_be_visible()
    page.page.mouse.move(*page.pixel("matrix", 1, 2))
    expect(page.page.locator(".bk-tooltip-content", has_text=HOSTILE[0])).to_be_visible()
    expect(page.page.locator("img")).to_have_count(0)
    page.click("Export")
    table = pd.read_csv(io.BytesIO(download(page, "Edge table", tmp_path).read_bytes()), dtype=str)
    assert not any(str(cell).startswith("=") for cell in table.to_numpy().ravel())

    page.tab("Data")
    (tmp_path / "bad.csv").write_text("a,b,c\n1,2,3\n4,oops,6\n7,8,9\n", "utf-8")
    upload(page, tmp_path / "bad.csv")
    expect(page.error).to_contain_text("oops")
    page.tab("Network")
    assert page.settled() == edges
