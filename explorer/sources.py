"""Where a cohort can come from. Each source can open itself, and say how in Python."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from threading import Condition
from typing import Any, Protocol

from cachetools import LRUCache, cached

from lvgm_core import Cohort, load_cohort, make_demo
from lvgm_core.families import binarize
from lvgm_core.io import AtlasMismatch

from .dataset import Dataset

# What a visitor may ask of the demo, and so of the server's memory.
DEMO_LIMITS: dict[str, tuple[Any, Any]] = {
    "confounding": (0.0, 3.0),
    "lag": (0.0, 0.9),
    "n_runs": (1, 100),
    "n_frames": (10, 300),
    "seed": (0, 10**6),
}


class Source(Protocol):
    """An entry of the Data menu."""

    @property
    def label(self) -> str: ...

    def open(self) -> Dataset:
        """Called off the page's thread."""

    def code(self) -> list[str]:
        """Lines of Python that set ``cohort``, given ``import lvgm_core``."""


@dataclass(frozen=True)
class Demo:
    """The arguments of `make_demo`."""

    n_runs: int = 30
    n_frames: int = 100
    confounding: float = 1.0
    lag: float = 0.3
    seed: int = 0
    family: str = "gaussian"

    label = "Simulated demo"

    @cached(LRUCache(3), condition=Condition())
    def open(self) -> Dataset:
        return Dataset(make_demo(**asdict(self)))

    def code(self) -> list[str]:
        arguments = ", ".join(f"{name}={value!r}" for name, value in asdict(self).items())
        return [f"cohort = lvgm_core.make_demo({arguments})  # simulated"]


@dataclass(frozen=True)
class Folder:
    """What the server was given with ``--data``. It is read once, for all visitors."""

    path: str
    atlas: str | None = None

    @property
    def label(self) -> str:
        return Path(self.path).resolve().name

    @cached(LRUCache(2), condition=Condition())
    def open(self) -> Dataset:
        try:
            return Dataset(load_cohort(self.path, atlas=self.atlas))
        except AtlasMismatch as error:
            return Dataset(load_cohort(self.path), f"{error} Here is the matrix view instead.")

    def code(self) -> list[str]:
        atlas = "" if self.open().cohort.atlas is None else f", atlas={self.atlas!r}"
        return [f"cohort = lvgm_core.load_cohort({self.path!r}{atlas})"]


@dataclass(frozen=True, eq=False)
class Given:
    """A cohort that is already in memory."""

    cohort: Cohort

    @property
    def label(self) -> str:
        return "Your data" if self.cohort.name in ("cohort", Demo.label) else self.cohort.name

    @cached_property
    def _dataset(self) -> Dataset:
        return Dataset(self.cohort)

    def open(self) -> Dataset:
        return self._dataset

    def code(self) -> list[str]:
        return ["# cohort is the data that you gave to Explorer"]


@dataclass(frozen=True)
class Binarised:
    """Another source, cut at each run's median."""

    source: Source
    family = "ising"

    @property
    def label(self) -> str:
        return f"{self.source.label}, binarised"

    def open(self) -> Dataset:
        original = self.source.open()
        return original.remember("binarised", lambda: Dataset(binarize(original.cohort)))

    def code(self) -> list[str]:
        return [*self.source.code(), "cohort = lvgm_core.binarize(cohort)"]
