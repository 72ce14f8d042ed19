"""Progress reports and cancelling for long computations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Event
from typing import Any


class Cancelled(Exception):
    """Raised by a computation whose ``cancel`` event was set.

    An estimator that was being fitted is left as it was.
    """


@dataclass(frozen=True)
class Monitor:
    """The caller's progress callback and cancel event, for one stretch of the work."""

    progress: Callable[[float], None] | None = None
    cancel: Event | None = None
    start: float = 0.0
    stop: float = 1.0

    @property
    def hooks(self) -> dict[str, Any]:
        """This stretch, as the keywords that public functions take."""
        return {"progress": self.report, "cancel": self.cancel}

    def check(self) -> None:
        """Raise `Cancelled` if the caller has asked to stop."""
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled("The computation was cancelled.")

    def report(self, fraction: float) -> None:
        """Say how much of this stretch is done, then check for a request to stop."""
        if self.progress is not None:
            self.progress(self._overall(fraction))
        self.check()

    def part(self, start: float, stop: float) -> Monitor:
        """The monitor of a sub-task that covers the given fractions of this stretch."""
        return replace(self, start=self._overall(start), stop=self._overall(stop))

    def step(self, index: int, count: int) -> Monitor:
        """The monitor of one among `count` equal sub-tasks."""
        return self.part(index / count, (index + 1) / count)

    def _overall(self, fraction: float) -> float:
        return self.stop if fraction >= 1 else self.start + fraction * (self.stop - self.start)
