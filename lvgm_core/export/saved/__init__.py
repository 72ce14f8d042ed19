"""Saved fits: one ``.lvgm`` file, whose format is defined in ``docs/reference/outputs.md``."""

from .reading import load_fit, read_saved
from .writing import save_fit

__all__ = ["load_fit", "read_saved", "save_fit"]
