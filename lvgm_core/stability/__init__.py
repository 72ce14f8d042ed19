"""Which edges survive a change of subjects: stability selection on complementary halves."""

from .result import EdgeStability
from .selection import stability_selection

__all__ = ["EdgeStability", "stability_selection"]
