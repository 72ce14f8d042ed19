from pathlib import Path

import pytest


@pytest.mark.parametrize("names", ["V1 M1 PCC IPS", "a b c d"])
def test_without_makes_room_for_an_atlas(lvgm, study, names):
    for path in study.glob("*.csv"):
        path.write_text(path.read_text("utf-8").replace("CSF", "IPS"), "utf-8")
    rows = [f"{name},{-9 * k},0,0" for k, name in enumerate(names.split())]
    Path("coords.csv").write_text("\n".join(["name,x,y,z", *rows]), "utf-8")
    output = " ".join(lvgm("inspect study --atlas coords.csv --without ACC").stdout.split())
    assert "Regions V1, M1, PCC, IPS Atlas coords" in output


@pytest.mark.parametrize("command", ["inspect", "serve"])
def test_the_help_names_the_atlases(lvgm, command):
    output = lvgm(f"{command} --help").stdout
    assert all(name in output for name in ("aal116", "aal90", "ho111", "schaefer100"))
