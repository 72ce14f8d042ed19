"""4-D NIfTI images, reduced to the regions of an atlas."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

from ..atlas import ATLASES, Atlas
from ..monitor import Monitor
from .bids import is_nifti, parse_name
from .confounds import denoise
from .images import open_image
from .log import Log
from .masking import region_means
from .sources import is_hidden, natural_key
from .table import File, NotTimeSeries, Table

# BIDS suffixes of images whose fourth axis is not time, or not BOLD.
_NOT_BOLD = {"boldref", "components", "dseg", "dwi", "epi", "mask", "probseg", "sbref", "xfm"}
_SPACES = ("MNI152NLin2009cAsym", "MNI152NLin6Asym", "MNI")


def read_nifti(
    file: File, log: Log, atlas: Atlas | None, monitor: Monitor | None = None
) -> list[Table]:
    """Read a 4-D image as one run, less fMRIPrep's confounds if they lie beside it."""
    image = open_series(file)
    if atlas is None:
        raise ValueError(
            f"{file.name} is an image, which needs an atlas to define its regions; choose "
            f"{', '.join(ATLASES)}, a table of coordinates or a label image."
        )
    _check_space(file, atlas, log)
    run = denoise(file, region_means(file, image, atlas, log, monitor), log)
    return [Table(file, run, column_labels=list(atlas.region_names), orientation="frames_in_rows")]


def open_series(file: File) -> Any:
    """The image, unread, if it is a series of volumes."""
    if not is_nifti(file.path):
        raise NotTimeSeries("a CIFTI file that is not a series of parcels (.ptseries.nii)")
    name = parse_name(file.path)
    if name.entities and name.suffix in _NOT_BOLD:
        raise NotTimeSeries("an image that is not a BOLD series")
    image = open_image(file)
    shape = image.shape
    if len(shape) < 4 or shape[3] < 2 or any(size > 1 for size in shape[4:]):
        raise NotTimeSeries("an image without a time axis, such as a mask or anatomy")
    if image.get_data_dtype().kind not in "iuf":
        raise ValueError(f"{file.name} does not hold real numbers; give the magnitude image.")
    if not (image.header["sform_code"] or image.header["qform_code"]):
        raise ValueError(
            f"The header of {file.name} does not say where its voxels lie, so left and right are "
            "unknown; save it with its sform or qform."
        )
    return image


def choose_images(files: list[File], log: Log) -> list[File]:
    """Keep one BOLD image of each run that a pipeline has saved in several forms.

    A run whose regions have been extracted already, as by XCP-D, needs none of its images.
    Files other than BIDS-named BOLD images pass through.
    """
    versions: dict[tuple[Path, frozenset[tuple[str, str]]], list[File]] = defaultdict(list)
    extracted = set()
    for file in files:
        name = parse_name(file.path)
        if "sub" not in name.entities or is_hidden(file.path):
            continue
        # fMRIPrep combines echoes, and may keep the single ones too.
        run = frozenset(item for item in name.run.items() if item[0] != "echo")
        if name.suffix == "bold" and is_nifti(file.path):
            versions[file.path.parent, run].append(file)
        elif _holds_regions(file.path):
            extracted.add((file.path.parent, run))

    processed = {run for (_, run), group in versions.items() if any(map(_is_processed, group))}
    reasons: dict[File, str] = {}
    for (folder, run), group in versions.items():
        if (folder, run) in extracted:
            reasons |= dict.fromkeys(group, "an image of a run whose regions are in a table")
        elif any(map(_is_processed, group)):
            others = sorted(group, key=_preference)[1:]
            reasons |= dict.fromkeys(others, "another space, resolution or version of a run")
        elif run in processed:
            reasons |= dict.fromkeys(group, "the raw image of a preprocessed run")
    for file, reason in reasons.items():
        log.skip(file.name, reason)
    return [file for file in files if file not in reasons]


def _holds_regions(path: Path) -> bool:
    name = parse_name(path)
    has_atlas = bool(name.entities.keys() & {"atlas", "seg"})
    is_table = has_atlas and name.suffix == "timeseries" and path.suffix == ".tsv"
    return is_table or path.name.endswith(".ptseries.nii")


def _is_processed(file: File) -> bool:
    return bool(parse_name(file.path).entities.keys() & {"space", "desc"})


def _preference(file: File) -> tuple[Any, ...]:
    entities = parse_name(file.path).entities
    space, version = entities.get("space", ""), entities.get("desc", "")
    return (
        not space.startswith("MNI"),
        version not in ("preproc", "denoised"),
        [not space.startswith(known) for known in _SPACES],
        "echo" in entities,
        natural_key(file.path.name),
    )


def _check_space(file: File, atlas: Atlas, log: Log) -> None:
    """In another space, the regions would land on the wrong tissue with no sign of it."""
    name = parse_name(file.path)
    # fMRIPrep names every space but the scanner's own.
    is_native = "sub" in name.entities and name.entities.get("desc") == "preproc"
    space = name.entities.get("space", "native" if is_native else "")
    if space.startswith("MNI"):
        return
    if atlas.image is not None:
        log.note_file(file.name, f"the voxels were assumed to be in the space of {atlas.name}")
    elif space:
        raise ValueError(
            f"{file.name} is in {space} space but {atlas.name} is in MNI space; run fMRIPrep with "
            "--output-spaces MNI152NLin2009cAsym, or give a label image in the same space."
        )
    else:
        log.note_file(file.name, "the voxels were assumed to be in MNI space")
