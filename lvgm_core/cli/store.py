"""``lvgm store``."""

from pathlib import Path

import click

from .._utils.monitor import Monitor
from ..io.stored import write_stored
from ..io.storing import drafting
from .console import progress_bar, say_table
from .data_options import DataOptions, data_options
from .describe import data_row, note_rows


@click.command("store")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    required=True,
    metavar="DIR",
    help="The folder to write to, which must be new or empty.",
)
@data_options
def command(data: DataOptions, out: Path) -> None:
    """Write DATA to a folder, from which `lvgm fit` streams it.

    Files are read one at a time, so the cohort may be larger than memory.

    \b
    Example:
      lvgm store hcp/ --atlas schaefer400 --out stored
      lvgm fit stored --lam 0.03 --gamma 10 --out results
    """
    with drafting(out) as draft:
        cohort, _ = data.load(spool=draft)
        with progress_bar("Writing") as progress:
            write_stored(cohort, draft, Monitor(progress))
    say_table([data_row(cohort), *note_rows(cohort.notes), ("Written", str(out))])
