"""The interactive explorer. `Explorer` is the public API; the modules beneath are internal."""

from .app import Explorer

__all__ = ["Explorer"]
