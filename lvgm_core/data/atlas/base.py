"""Regions, with their names and positions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._utils.arrays import Floats

if TYPE_CHECKING:
    from nibabel.nifti1 import Nifti1Image

_PER_REGION = {"region_names": str, "networks": str, "labels": int, "anatomy": str}


@dataclass(frozen=True, eq=False)
class Atlas:
    """Regions with their positions, in the order of the data's columns.

    Each parameter is also an attribute. Each list has an entry for every region.

    Parameters
    ----------
    name : str
        What messages and reports call it.
    region_names : list of str
        The regions' names.
    coords : array-like of shape (regions, 3)
        Finite positions in MNI millimetres; x is negative on the left.
    networks : list of str, optional
        Each region's network, where the atlas has networks.
    labels : list of int, optional
        Each region's code in a label image or in the headers of files, where it is known.
    image : nibabel.Nifti1Image, optional
        The label image, in which 0 is the background. It needs `labels`, none of them 0. Without
        one, regions are spheres.
    anatomy : list of str, optional
        Where each region lies, in words, for an atlas whose names do not say.
    notes : tuple of str, default=()
        What was assumed in reading the atlas. A cohort that is read with it gets these notes.

    Examples
    --------
    >>> from lvgm_core import Atlas
    >>> atlas = Atlas("motor", ["left", "right"], [[-38, -22, 56], [38, -22, 56]])
    >>> len(atlas), atlas.take([1]).region_names
    (2, ['right'])
    """

    name: str
    region_names: list[str]
    coords: Floats
    networks: list[str] | None = None
    _: KW_ONLY
    labels: list[int] | None = None
    image: Nifti1Image | None = field(default=None, repr=False)
    anatomy: list[str] | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "coords", np.array(self.coords, dtype=float))
        # Arrays and pandas' columns neither compare nor index as lists do.
        for attribute, kind in _PER_REGION.items():
            if (given := getattr(self, attribute)) is not None:
                object.__setattr__(self, attribute, list(map(kind, given)))
        if self.coords.shape != (len(self), 3) or not np.isfinite(self.coords).all():
            raise ValueError(
                f"Atlas {self.name!r} needs a finite x, y and z for each of its {len(self)} "
                f"regions, but its coordinates have shape {self.coords.shape} or are missing."
            )
        for what in _PER_REGION:
            if (values := getattr(self, what)) is not None and len(values) != len(self):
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
        """Keep some of the regions.

        Parameters
        ----------
        regions : list of int
            Their positions, from 0.

        Returns
        -------
        Atlas
            A new atlas of those regions, in that order.
        """
        lists: dict[str, Any] = {
            attribute: [values[k] for k in regions]
            for attribute in _PER_REGION
            if (values := getattr(self, attribute)) is not None
        }
        return replace(self, coords=self.coords[list(regions)], **lists)


class NamesOnly(Atlas):
    """An atlas file without positions. It names a cohort's regions, and is not kept with it."""

    @classmethod
    def of(cls, name: str, region_names: list[str], labels: list[int] | None) -> NamesOnly:
        return cls(name, region_names, np.zeros((len(region_names), 3)), labels=labels)


def with_anatomy(names: list[str], atlas: Atlas | None) -> list[str]:
    """The names as they are shown to a reader, such as ``ROI 84 (Temporal_Mid_L)``."""
    if atlas is None or atlas.anatomy is None:
        return names
    pairs = zip(names, atlas.anatomy, strict=True)
    return [f"{name} ({place})" if place else name for name, place in pairs]
