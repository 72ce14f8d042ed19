"""Where the regions are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from .arrays import Floats

if TYPE_CHECKING:
    from nibabel.nifti1 import Nifti1Image


@dataclass(frozen=True, eq=False)
class Atlas:
    """Regions with their positions, in the order of the data's columns.

    Attributes
    ----------
    name : str
    region_names : list of str
    coords : ndarray of shape (regions, 3)
        MNI millimetres; x is negative on the left.
    networks : list of str or None
        Each region's network, where the atlas has networks.
    labels : list of int or None
        Each region's code in a label image or in the headers of files, where it is known.
    image : Nifti1Image or None
        The label image, in which 0 is the background. Without one, regions are spheres.
    """

    name: str
    region_names: list[str]
    coords: Floats
    networks: list[str] | None = None
    _: KW_ONLY
    labels: list[int] | None = None
    image: Nifti1Image | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "coords", np.array(self.coords, dtype=float))
        # Arrays and pandas' columns neither compare nor index as lists do.
        for attribute, kind in {"region_names": str, "networks": str, "labels": int}.items():
            if (given := getattr(self, attribute)) is not None:
                object.__setattr__(self, attribute, list(map(kind, given)))
        if self.coords.shape != (len(self), 3) or not np.isfinite(self.coords).all():
            raise ValueError(
                f"Atlas {self.name!r} needs a finite x, y and z for each of its {len(self)} "
                f"regions, but its coordinates have shape {self.coords.shape} or are missing."
            )
        for what, values in {"networks": self.networks, "labels": self.labels}.items():
            if values is not None and len(values) != len(self):
                raise ValueError(
                    f"Atlas {self.name!r} has {len(self)} regions but {len(values)} {what}."
                )
        if self.image is not None and (self.labels is None or 0 in self.labels):
            raise ValueError(
                f"Atlas {self.name!r} has an image, so it needs each region's label, other than 0."
            )

    def __len__(self) -> int:
        return len(self.region_names)

    def take(self, regions: Sequence[int]) -> Atlas:
        """The atlas of the regions at these positions."""
        return replace(
            self,
            region_names=[self.region_names[k] for k in regions],
            coords=self.coords[list(regions)],
            networks=None if self.networks is None else [self.networks[k] for k in regions],
            labels=None if self.labels is None else [self.labels[k] for k in regions],
        )


# nilearn is imported on use, since it takes a second and most fits never need it.


def _power() -> Atlas:
    from nilearn.datasets import fetch_coords_power_2011

    rois = fetch_coords_power_2011().rois
    return Atlas("power264", [f"ROI {k}" for k in rois["roi"]], rois[["x", "y", "z"]].to_numpy())


def _dosenbach() -> Atlas:
    from nilearn.datasets import fetch_coords_dosenbach_2010

    bunch = fetch_coords_dosenbach_2010()
    names, networks = list(map(str, bunch.labels)), list(map(str, bunch.networks))
    return Atlas("dosenbach160", names, bunch.rois.to_numpy(), networks)


def _seitzman() -> Atlas:
    from nilearn.datasets import fetch_coords_seitzman_2018

    bunch = fetch_coords_seitzman_2018()
    names = [f"{part} {k + 1}" for part, k in zip(bunch.regions, bunch.rois.index, strict=True)]
    return Atlas("seitzman300", names, bunch.rois.to_numpy(), list(map(str, bunch.networks)))


ATLASES: dict[str, Callable[[], Atlas]] = {
    "power264": _power,
    "dosenbach160": _dosenbach,
    "seitzman300": _seitzman,
}


def named_atlas(name: str) -> Atlas:
    """One of the coordinate atlases inside nilearn, in nilearn's default order of regions."""
    if name not in ATLASES:
        raise ValueError(f"There is no atlas named {name!r}; choose from {', '.join(ATLASES)}.")
    return ATLASES[name]()
