from pathlib import Path


def test_a_stored_cohort_is_fitted_like_its_files(lvgm, refusal):
    assert "Written" in lvgm("store study --where age=8.. --without CSF --out stored").stdout
    fit = "--lam 0.05 --gamma 2 --formats edges --out"
    lvgm(f"fit stored {fit} streamed")
    lvgm(f"fit study --where age=8.. --without CSF {fit} loaded")
    found, expected = (
        [line.split(",")[:2] for line in Path(side, "edges.csv").read_text("utf-8").splitlines()]
        for side in ("streamed", "loaded")
    )
    assert found == expected
    assert len(found) > 1
    assert "is in use" in refusal("store study --out stored", status=1)
    Path("stored", "runs.bin").unlink()
    assert "runs.bin is missing" in refusal(f"fit stored {fit} none", status=1)
