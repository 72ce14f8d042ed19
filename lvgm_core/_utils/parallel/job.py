"""What all tasks have in common, packed for workers in other processes."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from io import BytesIO
from pickle import DEFAULT_PROTOCOL
from threading import Event
from typing import Any, TypeVar

import numpy as np
from cloudpickle import Pickler
from sklearn.base import BaseEstimator

from ..mapped import MappedFile, reduce_by_path, reopen
from ..monitor import Monitor
from ..threads import serial_blas

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

POLL_SECONDS = 0.1  # how often a caller that waits for workers looks at its cancel event


@dataclass(frozen=True, eq=False)
class Job:
    """The function of `run_tasks` with its first argument."""

    work: Callable[[Any, Any, Monitor], Any]
    shared: Any

    def run(self, task: Any, unwanted: Callable[[], bool]) -> Any:
        """Do one task on one core, and raise `Cancelled` once it is `unwanted`."""
        with serial_blas():
            return self.work(self.shared, task, Monitor(cancel=_Condition(unwanted)))


def pack(work: Callable[[Shared, Any, Monitor], Any], shared: Shared) -> bytes:
    """A pickled `Job`, in which estimators that would take every core take one.

    Workers already run a task on each core. Arrays in named files go by their path.
    """
    buffer = BytesIO()
    _WorkerPickler(buffer).dump(Job(work, shared))
    return buffer.getvalue()


class _WorkerPickler(Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, BaseEstimator) and (getattr(value, "n_jobs", None) or 1) < 0:
            return copy(value).set_params(n_jobs=1).__reduce_ex__(DEFAULT_PROTOCOL)
        if isinstance(value, np.ndarray) and (reduced := reduce_by_path(value)):
            return reduced
        if isinstance(value, MappedFile):
            return reopen, (value.path, len(value), value.is_writable)
        return super().reducer_override(value)


class _Condition(Event):
    """An event that is set for as long as a condition holds."""

    def __init__(self, holds: Callable[[], bool]) -> None:
        super().__init__()
        self._holds = holds

    def is_set(self) -> bool:
        return self._holds()
