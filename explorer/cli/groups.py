"""``lvgm groups``."""

import os
from dataclasses import replace

import click

from lvgm_core.analysis.comparison import Comparison
from lvgm_core.export.files import write_atomically
from lvgm_core.export.tables import to_csv
from lvgm_core.groups import GroupTest, compare_groups, permutation_test, split_cohort
from lvgm_core.groups.section import LEVEL, group_notes
from lvgm_core.groups.tables import TABLES
from lvgm_core.wording import count

from .console import progress_bar, say_table
from .data_options import DataOptions, data_options
from .describe import Row, data_row, note_rows
from .method_options import MethodOptions, compilation_notice, method_options
from .outputs import Outputs, output_options
from .scheduler import scheduler_option


@click.command("groups")
@click.option("--by", required=True, metavar="COLUMN", help="The participants column to split by.")
@click.option(
    "--cut", type=float, metavar="NUMBER", help="Compare those below this value with the rest."
)
@click.option(
    "--levels", nargs=2, metavar="FIRST SECOND", help="Compare those with these two values."
)
@click.option(
    "--permutations",
    type=click.IntRange(1),
    default=199,
    metavar="COUNT",
    help="How often to shuffle the subjects, by default 199.",
)
@click.option(
    "--seed", type=click.IntRange(0), default=0, metavar="SEED", help="Seeds the shuffles."
)
@output_options
@scheduler_option
@method_options
@data_options
def command(
    data: DataOptions,
    method: MethodOptions,
    outputs: Outputs,
    by: str,
    cut: float | None,
    levels: tuple[str, str] | None,
    permutations: int,
    seed: int,
) -> None:
    """Fit a network to each of two groups in DATA, and test whether they differ.

    With --n-edges the groups have the same number of edges, and otherwise the same lambda. It
    writes three tables and the report; --formats chooses files of the fit to both groups together
    in place of the report.

    \b
    Examples:
      lvgm groups study/ --by diagnosis --n-edges 150 --out results
      lvgm groups study/ --by age --cut 13 --lam 0.1 --permutations 999 --out ages
    """
    if cut is not None and levels is not None:
        raise click.UsageError("--cut and --levels both choose the groups; give one.")
    method.check()
    outputs = replace(outputs, formats=outputs.formats or ("report",))
    outputs.check()
    _check_tables(outputs)
    with compilation_notice():
        split = split_cohort(method.load(data), by, cut=cut, levels=levels)
        outputs.check_formats(Comparison(split.cohort, method.estimator()))
        results = method.fit(split.cohort)
        with progress_bar("Fitting the groups") as progress:
            comparison = compare_groups(split, results.comparison.model, progress=progress)
        with progress_bar("Permuting") as progress:
            test = permutation_test(
                comparison, n_permutations=permutations, seed=seed, progress=progress
            )
        folder = outputs.out.expanduser()
        tables = {folder / name: to_csv(table(test)) for name, table in TABLES.items()}
        files = outputs.write(replace(results, sections=(comparison.section(test),)))
        write_atomically(tables)
    notes = note_rows(split.cohort.notes, group_notes(comparison))
    say_table([data_row(split.cohort), *_rows(test), *notes, *files, ("Tables", ", ".join(TABLES))])


def _check_tables(outputs: Outputs) -> None:
    for name in TABLES:
        path = outputs.out.expanduser() / name
        if path.is_dir():
            raise ValueError(f"{path} is a folder, so no file can take that name.")
        if os.path.lexists(path) and not outputs.overwrite:
            raise ValueError(
                f"{outputs.out} already has {name}; choose another --out, or add --overwrite."
            )


def _rows(test: GroupTest) -> list[Row]:
    split, fits = test.comparison.split, test.comparison.fits
    groups = [
        ("Group", f"{name}: {count(n, 'subject')}, {count(fit.n_edges_, 'edge')}, λ = {fit.lam_:g}")
        for name, n, fit in zip(split.names, split.n_subjects, fits, strict=True)
    ]
    return [
        *groups,
        ("Overall", f"p = {test.p_value:.3g}, from {count(test.n_permutations, 'permutation')}"),
        ("Differing", f"{count(len(test.table(LEVEL)), 'pair')} at a corrected p of {LEVEL:g}"),
        *(("Caution", caution) for caution in split.cautions),
    ]
