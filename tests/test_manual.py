"""The examples of the README and the manual run, on simulated stand-ins for the user's folders."""

import argparse
import inspect
import os
import re
import runpy
import shlex
import shutil
import ssl
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

import nibabel
import numpy as np
import pandas as pd
import psutil
import pytest
from click.testing import CliRunner
from test_docstrings import MODULES

from benchmarks.serving import free_port, serving
from docs.examples import PAGES, ROOT, blocks, pictures
from lvgm_core import make_demo
from lvgm_core.cli import main

BIN = Path(sys.executable).parent
MAKEFILE = (ROOT / "Makefile").read_text("utf-8")
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"][
    "optional-dependencies"
]
TEXT = "\n".join(page.read_text("utf-8") for page in PAGES)
API = (ROOT / "docs/reference/api.md").read_text("utf-8")


def save(path, table, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(table).to_csv(path, sep="\t", index=False, na_rep="n/a", **options)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root, rng = tmp_path_factory.mktemp("manual"), np.random.default_rng(0)
    runs = make_demo(n_runs=12, n_frames=60).runs
    for k, run in enumerate(runs):
        save(root / f"study/sub-{k}.tsv", run[:, :30], header=[f"area{j}" for j in range(30)])
    people = {"participant_id": [f"sub-{k}" for k in range(12)], "age": range(7, 19)}
    people |= {"diagnosis": ["ADHD", "control"] * 6, "site": ["A"] * 6 + ["B"] * 6}
    save(root / "study/participants.tsv", people)

    codes = pd.read_csv(ROOT / "lvgm_core/data/atlas/tables/ho111.csv", comment="#").label
    for k, run in enumerate(runs[:4]):
        save(
            root / f"abide/NYU_005105{k}_rois_ho.1D", run[:, :111], header=[f"#{c}" for c in codes]
        )

    for atlas, size in [("Gordon", 20), ("Glasser", 24)]:
        name = f"derivatives/xcp_d/sub-1/func/sub-1_task-rest_seg-{atlas}_stat-mean_timeseries.tsv"
        save(root / name, rng.normal(size=(40, size)), header=[f"{atlas}{j}" for j in range(size)])

    stem = root / "derivatives/fmriprep/sub-1/func/sub-1_task-rest"
    names = [f"{kind}_{axis}" for kind in ("trans", "rot") for axis in "xyz"]
    table = {name: rng.normal(size=30) for name in [*names, "csf", "white_matter", "cosine00"]}
    table |= {"framewise_displacement": 0.1, "std_dvars": 1.0}
    save(Path(f"{stem}_desc-confounds_timeseries.tsv"), table)
    affine = nibabel.affines.from_matvec(8 * np.eye(3), [-80, -112, -56])
    image = nibabel.Nifti1Image(rng.normal(100, size=(21, 25, 19, 30)).astype("f4"), affine)
    image.to_filename(f"{stem}_space-MNI152NLin2009cAsym_desc-preproc_bold.nii.gz")
    return root


class Shell:
    """Runs a page's commands. Servers listen on loopback and on free ports, whatever it says."""

    def __init__(self, stack):
        self.stack = stack

    def run(self, line):
        program, *rest = shlex.split(line, comments=True)
        if program == "lvgm" and rest[0] == "serve":
            self.serve(rest)
        elif program == "lvgm":
            result = CliRunner().invoke(main, rest, catch_exceptions=False)
            assert result.exit_code == 0, result.output
        elif program == "dask":
            assert rest.pop() == "&"
            self.stack.callback(kill_all, psutil.Popen([BIN / program, *rest]))
        else:
            check_set_up(program, rest)

    def serve(self, words):
        if words == ["serve"] and vars(Shell).get("has_served"):
            return
        Shell.has_served = words == ["serve"]
        handlers = [ProxyHandler({})]
        if is_secure := "--ssl-certfile" in words:
            if not shutil.which("openssl"):
                pytest.skip("needs openssl, to make a certificate")
            line = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem"
            line += " -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
            subprocess.run(line.split(), check=True, capture_output=True)
            handlers.append(HTTPSHandler(context=ssl.create_default_context(cafile="cert.pem")))
            secret = subprocess.check_output([BIN / "panel", "secret"], text=True).strip()
            words = [word.replace("$(panel secret)", secret) for word in words]
        with serving([BIN / "lvgm", *words], Path.cwd()) as server:
            url = server.url.replace("http", "https" if is_secure else "http")
            with build_opener(*handlers).open(url, timeout=90) as page:
                wanted = 'type="password"' if is_secure else "<title>Brain network explorer"
                assert wanted in page.read().decode()


def kill_all(process):
    for each in [*process.children(recursive=True), process]:
        each.kill()
    process.wait()


def check_set_up(program, rest):
    """CI runs these through the Makefile, or they are the run that this test is part of."""
    if program == "make":
        assert f"\n{rest[0]}: " in MAKEFILE
    elif program == "pip":
        assert rest[:-1] in (["install"], ["install", "-e"])
        clone = re.fullmatch(r"\.(?:\[(.+)\])?", rest[-1])
        assert clone, "the package is on no index"
        assert set(re.findall(r"\w+", clone[1] or "")) <= set(EXTRAS)
    elif program == "source":
        assert rest == [".venv/bin/activate"]
    elif rest[:1] != ["-m"] or rest[1] == "venv":  # Benchmarks have a test of their own.
        assert " ".join([program.replace("python3", "$(PYTHON)"), *rest]) in MAKEFILE


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.stem)
def test_the_examples_run(page, folders, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(folders, tmp_path / "home"))
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    port, names = str(free_port()), {}
    with ExitStack() as stack:
        shell = Shell(stack)
        for language, text in blocks(page):
            text = text.replace("8786", port)
            if language == "python":
                exec(compile(text, page.name, "exec"), names)
            elif language == "sh":
                for line in text.replace("\\\n", "").splitlines():
                    shell.run(line)
            elif language == "json":
                Path("credentials.json").write_text(text, "utf-8")
            else:
                assert language == "text"
    if "CountTab" in names:
        from explorer.session.state import State
        from explorer.sources import Toy

        tab = names["CountTab"](state := State([Toy()]))
        tab.layout.get_root()
        state.ask(n_edges=5)
        assert tab.layout.object == "5 edges"


class Parsed(Exception):
    pass


@pytest.mark.parametrize("line", sorted(set(re.findall(r"python -m (benchmarks\.[^`\n]+)", TEXT))))
def test_a_benchmark_accepts_its_arguments(line, monkeypatch):
    """They take minutes to hours, so each is stopped once it has read its command line."""
    parse = argparse.ArgumentParser.parse_args

    def parse_and_stop(parser):
        raise Parsed(parse(parser))

    module, *arguments = line.split()
    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", parse_and_stop)
    monkeypatch.setattr(sys, "argv", [module, *arguments])
    monkeypatch.delitem(sys.modules, module, raising=False)
    with pytest.raises(Parsed):
        runpy.run_module(module, run_name="__main__")


@pytest.mark.parametrize("name", MODULES)
def test_the_api_page_names_every_public_name(name):
    module, top = import_module(name), import_module("lvgm_core")
    section = re.search(rf"^## `{name}`\n(.*?)(?=^## |\Z)", API, re.MULTILINE | re.DOTALL)[1]
    listed = set(re.findall(r"`(\w+)`", section))
    for entry in set(module.__all__) - listed:
        is_listed_above = module is not top and entry in top.__all__
        assert is_listed_above or inspect.getmodule(getattr(module, entry)).__name__ == "typing"


def test_the_manual_is_short_and_every_picture_is_shown():
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES[1:]) <= 20_000
    assert {path for page in PAGES for path in pictures(page)} == set(ROOT.glob("assets/*.png"))


def test_every_page_that_is_mentioned_exists():
    patterns = ["README.md", "Makefile", "notebooks/*.ipynb", "[lebt]*/**/*.py"]
    files = [path for pattern in patterns for path in ROOT.glob(pattern) if path.stem != "release"]
    text = "\n".join(path.read_text("utf-8") for path in files)
    mentioned = set(re.findall(r"docs/[\w/-]+\.md", text))
    assert mentioned
    assert [name for name in mentioned if not (ROOT / name).is_file()] == []
