"""Ways in which Windows differs, imitated on any system."""

import ast
import io
import os
import zipfile
from pathlib import Path
from types import SimpleNamespace

import click
import numpy as np
import pytest

from lvgm_core import load_cohort
from lvgm_core.cli import main
from lvgm_core.cli.console import printable
from lvgm_core.export.files import write_atomically

ROOT = Path(__file__).parent.parent


def refuse(*_, **__):
    raise PermissionError(13, "The file is being used by another process")


def test_the_product_names_the_encoding_of_every_text_file():
    """Ruff's rule checks the other calls, but misses a path whose type it cannot infer."""
    place = {"read_text": 0, "write_text": 1}
    unnamed = [
        f"{path}:{call.lineno}"
        for package in ("lvgm_core", "explorer")
        for path in (ROOT / package).rglob("[!.]*.py")
        if b"_text(" in (source := path.read_bytes())
        for call in ast.walk(ast.parse(source))
        if isinstance(call, ast.Call)
        and len(call.args) == place.get(getattr(call.func, "attr", None))
        and "encoding" not in [keyword.arg for keyword in call.keywords]
    ]
    assert unnamed == []


def test_a_groups_name_is_spelled_for_a_windows_pipe():
    assert printable("âge ≥ 13", io.TextIOWrapper(io.BytesIO(), "cp1252")) == "âge >= 13"


def test_a_glob_reaches_the_command_whole(tmp_path, monkeypatch):
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).touch()
    given = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr("sys.argv", ["lvgm", "serve", "*.csv"])
    monkeypatch.setattr(main.get_command(None, "serve"), "callback", lambda **k: given.append(k))
    main.main(standalone_mode=False)
    assert given[0]["rest"] == ("*.csv",)


def test_a_scratch_file_that_cannot_be_deleted_does_not_cost_the_cohort(tmp_path, monkeypatch):
    np.save(run := io.BytesIO(), np.random.default_rng(0).normal(size=(40, 5)))
    with zipfile.ZipFile(tmp_path / "study.zip", "w") as archive:
        archive.writestr("sub-1.npy", run.getvalue())
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(os, "unlink", refuse)
    assert load_cohort(tmp_path / "study.zip").run_ids == ["sub-1"]


def test_a_file_that_is_open_elsewhere_is_named_and_kept(tmp_path, monkeypatch):
    (path := tmp_path / "edges.csv").write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(PermissionError, match=r"edges\.csv cannot be replaced; close"):
        write_atomically({path: b"new"})
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
