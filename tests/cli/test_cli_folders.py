"""The options that answer the reader's questions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def scans(study):
    """Three subjects with two tasks, each saved raw and filtered."""
    rng = np.random.default_rng(0)
    Path("scans").mkdir()
    for name in [f"sub-{k}_task-{task}" for k in "123" for task in ("rest", "nback")]:
        run = rng.normal(size=(60, 5))
        np.savetxt(f"scans/{name}_desc-raw.txt", run)
        np.savetxt(f"scans/{name}_desc-filtered.txt", run + np.roll(run, 1, axis=0))


def test_a_question_names_the_option_that_answers_it(lvgm, refusal):
    assert "--variant" in refusal("fit scans --out out", status=1)
    assert "6 runs" in lvgm("inspect scans --variant raw").stdout


def test_the_inventory_has_every_file_and_why_it_is_not_used(lvgm):
    lvgm("inspect scans --variant raw --exclude *sub-3* --inventory files.csv")
    files = pd.read_csv("files.csv").set_index("file")
    assert len(files) == 12
    assert set(files.index[files["used"]]) == {
        f"sub-{k}_task-{task}_desc-raw.txt" for k in "12" for task in ("rest", "nback")
    }
    assert files.loc[~files["used"], "reason"].notna().all()


def test_tables_of_several_sites_are_joined_and_a_task_is_chosen(lvgm):
    Path("east.csv").write_text("participant_id,age\nsub-1,20\n", "utf-8")
    Path("west.csv").write_text("participant_id,age\nsub-2,30\nsub-3,40\n", "utf-8")
    tables = "--participants east.csv --participants west.csv"
    said = lvgm(f"inspect scans --variant raw {tables} --where task=rest --where age=..30").stdout
    assert "2 runs" in said
    assert "age: 20, 30" in said
