"""Install the last commit in new environments, and run ``lvgm fit`` and ``lvgm serve`` there.

    python -m benchmarks.installs python3.11 python3.13

Each Python gets the wheel in one environment and ``git+file://`` in another. Needs a POSIX system.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import expect, sync_playwright

from .serving import CHROMIUM, serving

ROOT = Path(__file__).parents[1]
PATIENCE = 600_000  # milliseconds; the solver may have to compile
# Root ignores the mode bits, unless it gives up the right to.
OBEY_MODES = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


def run(*command: str | Path, **options: Any) -> str:
    done = subprocess.run(command, capture_output=True, text=True, **options)
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout.strip()


def build_wheel(source: str, commit: str, folder: Path) -> Path:
    """The wheel, which must hold the two packages' files and no others."""
    run(sys.executable, "-m", "venv", folder / "builder")
    run(folder / "builder/bin/pip", "wheel", "--no-deps", "--wheel-dir", folder, source)
    (wheel,) = folder.glob("*.whl")
    tracked = run("git", "ls-tree", "-r", "--name-only", commit, "lvgm_core", "explorer", cwd=ROOT)
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    if odd := packed ^ set(tracked.splitlines()):
        raise RuntimeError(f"The wheel and the checkout differ in {sorted(odd)}.")
    return wheel


def install(python: str, source: str | Path, environment: Path) -> None:
    run(python, "-m", "venv", environment)
    if uv := shutil.which("uv"):  # It only saves pip the time of fetching the dependencies.
        # Copies, since making linked files read-only would reach uv's cache.
        options = ["--link-mode=copy", "--python", environment / "bin/python"]
        run(uv, "pip", "install", *options, "-r", ROOT / "pyproject.toml")
    run(environment / "bin/pip", "install", source)


@contextmanager
def read_only(folder: Path) -> Iterator[list[str]]:
    """Yield what to put before a command so that it cannot write to the folder."""
    prefix = OBEY_MODES if os.geteuid() == 0 else []
    run("chmod", "-R", "a-w", folder)
    try:
        if not subprocess.run([*prefix, "touch", folder / "probe"], capture_output=True).returncode:
            raise RuntimeError(f"{folder} could not be made read-only.")
        yield prefix
    finally:
        run("chmod", "-R", "u+w", folder)


def use(lvgm: list[str | Path], home: Path) -> str:
    """Fit and serve as a new user would, and return the page's summary."""
    home.mkdir()
    variables = {"HOME": str(home), "PATH": os.defpath, "PYTHONPYCACHEPREFIX": str(home / "pyc")}
    run(*lvgm, "fit", "demo", "--n-edges=100", "--out=results", cwd=home, env=variables)
    if not any((home / "results").glob("*.html")):
        raise RuntimeError("lvgm fit wrote no report.")
    with (
        serving([*lvgm, "serve"], home, cwd=home, env=variables) as server,
        sync_playwright() as playwright,
    ):
        page = playwright.chromium.launch(**CHROMIUM).new_page()
        complaints: list[str] = []
        page.on("console", lambda m: m.type == "error" and complaints.append(m.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.set_default_timeout(PATIENCE)
        page.goto(server.url)
        summary = page.locator(".fit-summary")
        expect(summary).to_contain_text("shared with", timeout=PATIENCE)
        text = summary.inner_text()
        page.locator(".tabs").get_by_role("button", name="Data").click()
        page.get_by_role("button", name="Choose a folder").wait_for()  # drawn by our JavaScript
        if complaints := complaints + server.troubles():
            raise RuntimeError("\n".join(complaints))
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pythons", nargs="*", default=[sys.executable], metavar="PYTHON")
    parser.add_argument("--writable", action="store_true", help="do not make them read-only")
    arguments = parser.parse_args()
    commit = run("git", "rev-parse", "HEAD", cwd=ROOT)
    repository = f"git+{ROOT.as_uri()}@{commit}"
    with tempfile.TemporaryDirectory(prefix="lvgm-installs-") as scratch:
        sources = {"wheel": build_wheel(repository, commit, Path(scratch)), "git": repository}
        for python in arguments.pythons:
            for kind, source in sources.items():
                with tempfile.TemporaryDirectory(dir=scratch) as folder:
                    environment, home = Path(folder, "environment"), Path(folder, "home")
                    install(python, source, environment)
                    lvgm = environment / "bin/lvgm"
                    if arguments.writable:
                        shown = use([lvgm], home)
                    else:
                        with read_only(environment) as prefix:
                            shown = use([*prefix, lvgm], home)
                print(f"{run(python, '--version')}, {kind}: {shown}", flush=True)


if __name__ == "__main__":
    main()
