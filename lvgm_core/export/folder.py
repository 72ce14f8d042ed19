"""Exports written to a folder."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._utils.background import in_background
from .._utils.docs import fill_doc
from .._utils.validation import check_choice
from .._utils.wording import listing
from ..estimators.base import Model
from .files import write_atomically
from .registry import EXPORTS
from .results import Results, gather


@fill_doc
def export_fit(
    model: Model,
    cohort: Any,
    folder: str | os.PathLike[str],
    *,
    rival: Model | None = None,
    formats: Iterable[str] | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write a fit's tables, figures and report to a folder.

    No file appears until all are complete.

    Parameters
    ----------
    %(model)s
    %(fitted_cohort)s
    folder : path
        Where to write. It is created if need be.
    rival : estimator or Fit, optional
        Another fit of the same cohort, to show beside the model.
    formats : list of str, optional
        Any of "report", "edges", "matrices", "jumps", "svg", "pdf", "png", "3d", "graphml", "node",
        "edge" and "fit". By default, all that apply: "jumps" needs a Δ, and "3d", "node" and "edge"
        an atlas.
    overwrite : bool, default=False
        Unless it is set, nothing is written if any of the files exists.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    Examples
    --------
    >>> import tempfile
    >>> from lvgm_core import FusedLatentGraph, export_fit
    >>> from lvgm_core.simulation import make_toy
    >>> toy = make_toy(5)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     paths = export_fit(FusedLatentGraph().fit(toy), toy, folder, formats=["edges", "jumps"])
    >>> [path.name for path in paths]
    ['edges.csv', 'jumps.csv']
    """
    return write_exports(gather(model, cohort, rival), folder, formats, overwrite)


def write_exports(
    results: Results,
    folder: str | os.PathLike[str],
    formats: Iterable[str] | None = None,
    overwrite: bool = False,
    extra: Mapping[str, bytes] = {},
) -> list[Path]:
    """`export_fit` for results that may have further sections, and `extra` files by name."""
    if formats is None:
        formats = [name for name, export in EXPORTS.items() if export.applies(results)]
    names = [formats] if isinstance(formats, str) else list(dict.fromkeys(formats))
    for name in names:
        check_choice("Each format", name, EXPORTS)
    folder = Path(folder).expanduser()
    filenames = [*(EXPORTS[name].filename for name in names), *extra]
    check_destination(folder, filenames, overwrite)
    contents = _render(results, names) | dict(extra)
    check_destination(folder, filenames, overwrite)  # Rendering takes long enough for a change.
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically({folder / name: content for name, content in contents.items()})
    return [folder / name for name in contents]


def _render(results: Results, names: list[str]) -> dict[str, bytes]:
    """By file name. The fits behind the report's verdict run while the other files are made."""
    with in_background(results.judge if "report" in names else lambda _: None) as verdict:
        made = {name: EXPORTS[name].render(results) for name in names if name != "report"}
        verdict.result()
    if "report" in names:
        made["report"] = EXPORTS["report"].render(results)
    return {EXPORTS[name].filename: made[name] for name in names}


def check_destination(folder: Path, filenames: Iterable[str], overwrite: bool) -> list[Path]:
    """The path of each file, if it may be written. Ask before a long fit, to fail early."""
    for place in (folder, *folder.parents):
        if place.exists() and not place.is_dir():
            raise ValueError(f"{place} is a file, but a folder is needed there.")
    paths = [folder / name for name in filenames]
    for path in paths:
        if path.is_dir():
            raise ValueError(f"{path} is a folder, so no file can take that name.")
    if not overwrite and (taken := [path.name for path in paths if os.path.lexists(path)]):
        raise ValueError(
            f"{folder} already has {listing(taken, 3)}; choose another folder, or ask to overwrite."
        )
    return paths
