"""The waits of a new process, from start to exit, against those of another checkout."""

import os
import sys
from functools import partial
from pathlib import Path
from subprocess import DEVNULL, run
from tempfile import TemporaryDirectory

from . import harness
from .harness import Figure

HERE = Path(__file__).parent.parent


def command_line_fit(baseline: Path, data: Path, repeats: int = 3) -> Figure:
    """``lvgm fit`` of a folder of runs on Power's atlas, with every output, compiled already."""
    options = ["fit", str(data.resolve()), "--atlas", "power264", "--n-edges", "160"]
    command = [sys.executable, "-c", "from lvgm_core.cli import main; main()", *options]

    def wait(checkout: Path) -> float:
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        start = partial(run, cwd=checkout, env=environment, stdout=DEVNULL, check=True)
        with TemporaryDirectory() as out:
            return harness.seconds(start, [*command, "--out", out])

    timers = {"ours": partial(wait, HERE), "theirs": partial(wait, baseline)}
    harness.best_times(timers, 1)  # compiles
    ours, theirs = harness.best_times(timers, repeats).values()
    detail = f"{ours:.1f} s against {theirs:.1f} s"
    return Figure("lvgm fit, start to exit", 100 * ours / theirs, "%", 50, detail)
