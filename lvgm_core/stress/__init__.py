"""Does the correction matter for these data? See ``docs/how-to/check-correction.md``."""

from .result import StressTest
from .running import stress_test
from .verdict import Verdict, verdict

__all__ = ["StressTest", "Verdict", "stress_test", "verdict"]
