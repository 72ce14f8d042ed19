from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lvgm_core import FusedLatentGraph, GraphicalLasso, load_cohort
from lvgm_core.stability import stability_selection
from lvgm_core.tuning import suggest

QUICK = "--subsamples 6 --formats edges --out out"


def assert_written(expected, threshold=0.8):
    table, edges = pd.read_csv("out/stability.csv"), expected.table(0)
    assert len(edges) > 0
    assert (list(table.region_a), list(table.region_b)) == (list(edges.a), list(edges.b))
    np.testing.assert_array_equal(table[["number_a", "number_b"]], edges[["j", "k"]] + 1)
    np.testing.assert_allclose(table[["frequency", "weight"]], edges[["frequency", "weight"]])
    np.testing.assert_array_equal(table.stable, edges.frequency >= threshold)


def test_it_writes_the_librarys_result_and_a_report(lvgm, study):
    options = "--n-edges 3 --subsamples 8 --threshold 0.75 --seed 2 --formats report,fit --out out"
    printed = lvgm(f"stability study {options}").stdout
    estimator = FusedLatentGraph(n_edges=3)
    expected = stability_selection(load_cohort(study), estimator, n_subsamples=8, seed=2)
    assert_written(expected, 0.75)
    assert f"{len(expected.table(0.75))} at a threshold of 0.75" in printed
    assert "at most 1.80 expected" in printed
    assert expected.section(0.75).paragraphs[0] in Path("out/report.html").read_text("utf-8")


def test_a_given_lambda_is_used_in_every_half(lvgm, study):
    lvgm(f"stability study --method glasso --lam 0.3 {QUICK}")
    assert_written(stability_selection(load_cohort(study), GraphicalLasso(0.3), n_subsamples=6))


def test_a_tuned_model_lends_the_halves_its_edge_count(lvgm, study):
    for path in study.glob("*.csv"):
        run = pd.read_csv(path)
        run.assign(M1=run.M1 + run.V1).to_csv(path, index=False)
    lvgm(f"stability study {QUICK}")
    tuned = suggest(load_cohort(study), FusedLatentGraph())
    estimator = FusedLatentGraph(gamma=tuned.gamma, n_edges=tuned.n_edges_)
    assert_written(stability_selection(load_cohort(study), estimator, n_subsamples=6))


def test_simulated_data_are_scored_against_their_truth(lvgm):
    printed = lvgm(f"stability demo --method neighborhood --n-edges 160 {QUICK}").stdout
    stable = pd.read_csv("out/stability.csv").query("stable")
    assert 0 < stable.true_in_simulation.sum() < len(stable)
    assert f"0.8, of which {stable.true_in_simulation.sum()} are true" in printed


def test_no_edges_gives_an_empty_table(lvgm):
    lvgm(f"stability study --n-edges 0 {QUICK}")
    assert pd.read_csv("out/stability.csv").empty


def test_names_stay_text(lvgm, study):
    for path in study.glob("*.csv"):
        path.write_text(path.read_text("utf-8").replace("V1", "=V1"), "utf-8")
    lvgm(f"stability study --lam 0 {QUICK}")
    assert "'=V1" in set(pd.read_csv("out/stability.csv").region_a)


def test_an_earlier_table_is_kept_unless_asked(lvgm, refusal):
    table = Path("out/stability.csv")
    table.parent.mkdir()
    table.write_text("mine", "utf-8")
    assert "--overwrite" in refusal(f"stability study --n-edges 2 {QUICK}", status=1)
    assert table.read_text("utf-8") == "mine"
    lvgm(f"stability study --n-edges 2 {QUICK} --overwrite")
    assert "frequency" in table.read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message", "status"),
    [
        ("--subsamples 7", "must be even", 2),
        ("--threshold 0.5", "above 0.5", 2),
        ("--threshold 80", "up to 1", 2),
        ("--threshold nan", "above 0.5", 2),
        ("--where age_group=child", "at least 4 subjects", 1),
    ],
)
def test_bad_requests_write_nothing(refusal, options, message, status):
    assert message in refusal(f"stability study --out out {options}", status=status)
    assert not Path("out").exists()
