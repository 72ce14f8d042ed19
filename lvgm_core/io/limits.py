"""How much is read. Each limit is checked before the memory or the disk that it guards is used."""

from __future__ import annotations

import math
from collections.abc import Sequence

MAX_REGIONS = 5_000
MAX_RUNS = 100_000
# Twice 1,000 runs of 1,200 frames and 400 regions.
MAX_VALUES = 1_000_000_000
MAX_TEXT_BYTES = 2 * 10**9
MAX_UPLOAD_BYTES = 2 * 10**9
MAX_UNPACKED_BYTES = 20 * 10**9
MAX_ZIP_MEMBERS = 200_000


def check_shape(name: str, shape: Sequence[int]) -> None:
    """Refuse an array by the shape that its file declares."""
    if (count := math.prod(shape)) > MAX_VALUES:
        raise ValueError(
            f"There are {count:,} values in {name}, and the limit is {MAX_VALUES:,}; "
            "load fewer runs at a time."
        )


def check_regions(name: str, count: int) -> None:
    if count > MAX_REGIONS:
        raise ValueError(
            f"{name} has {count:,} regions, and the limit is {MAX_REGIONS:,}; average voxels "
            'within an atlas or, if these are frames, set orientation to "regions_in_rows".'
        )
