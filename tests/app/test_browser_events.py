"""Events behind Δ, in one run and in the mean over subjects."""

import numpy as np
from driving import serving
from playwright.sync_api import expect


def test_the_mean_is_drawn_over_the_blocks_and_kept_in_the_address(visit, tmp_path):
    rng, folder = np.random.default_rng(0), tmp_path / "study"
    folder.mkdir()
    for subject in range(6):
        run = rng.normal(size=(60, 5))
        run[20:40, 3] += 3
        np.save(folder / f"sub-{subject}_task-a_timeseries.npy", run)
    events = "onset\tduration\ttrial_type\n40\t40\t<b>faces</b>\n100\t0\tcue\n"
    (folder / "task-a_events.tsv").write_text(events, "utf-8")
    with serving(tmp_path, "--data", str(folder)) as server:
        page = visit("tr=2&lam=0.1&gamma=2&run=2", server)
        page.settled(run=2)
        expect(page.page.locator(".legend").get_by_text("<b>faces</b>")).to_be_visible()
        assert (page.column("blocks", "x1"), page.column("impulses", "x0")) == ([80], [100])

        page.page.get_by_label("Run", exact=True).select_option("mean of 6 subjects")
        page.settled(run="mean", region=4)
        again = visit(page.page.url.partition("?")[2], server)
        again.wait_for("band", "model.data.low.length == 59")
        assert again.column("band", "low")[30] > 0 > again.column("band", "high")[50]
        assert again.column("blocks", "x0") == [40]

        again.page.get_by_label("Run", exact=True).select_option("sub-0_task-a")
        again.settled(run=1)
        again.wait_for("band", "model.data.low.length == 0")
