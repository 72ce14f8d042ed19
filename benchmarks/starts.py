"""The waits of a new process, from start to exit, against those of another checkout."""

import os
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from subprocess import DEVNULL, run
from tempfile import TemporaryDirectory

from . import harness
from .harness import Figure

HERE = Path(__file__).parent.parent


def command_line_fit(baseline: Path, data: Path, repeats: int) -> Iterator[Figure]:
    """``lvgm fit`` of a folder of runs on Power's atlas, with every output, compiled already."""
    arguments = ["fit", str(data.resolve()), "--atlas", "power264"]
    command = [sys.executable, "-c", "from lvgm_core.cli import main; main()", *arguments]

    def wait(checkout: Path, options: list[str]) -> float:
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        start = partial(run, cwd=checkout, env=environment, stdout=DEVNULL, check=True)
        with TemporaryDirectory() as out:
            return harness.seconds(start, [*command, *options, "--out", out])

    counted = ["--n-edges", "160"]
    for checkout in (HERE, baseline):
        wait(checkout, counted)  # compiles
    # Without options this checkout tunes λ and γ, as the baseline may not, so it has no target.
    for name, options, limit in (("160 edges", counted, 50), ("no options", [], None)):
        timers = {"ours": partial(wait, HERE, options), "theirs": partial(wait, baseline, options)}
        ours, theirs = harness.best_times(timers, repeats).values()
        detail = f"{ours:.1f} s against {theirs:.1f} s, wall time from start to exit"
        yield Figure(f"lvgm fit, {name}", 100 * ours / theirs, "%", limit, detail)
