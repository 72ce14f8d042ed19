"""How much memory is left, so that a task is refused rather than the process killed."""

from __future__ import annotations

import math
import re
from pathlib import Path

import psutil

_CGROUP = Path("/sys/fs/cgroup")
# The limit, the use and the statistics of a container, under cgroups 2 and 1.
_CGROUP_FILES = [
    ("memory.max", "memory.current", "memory.stat"),
    ("memory/memory.limit_in_bytes", "memory/memory.usage_in_bytes", "memory/memory.stat"),
]
# Asking takes longer than a small task does.
_NEGLIGIBLE = 2**24


def check_memory(task: str, n_bytes: float, remedy: str) -> None:
    """Refuse a task that needs more than is free."""
    if n_bytes > _NEGLIGIBLE and n_bytes > (free := free_memory()):
        raise ValueError(
            f"{task} needs about {n_bytes / 1e9:.2f} GB of memory, "
            f"but {free / 1e9:.2f} GB are free; {remedy}."
        )


def free_memory() -> float:
    """Bytes that the machine, the container and ``ulimit -v`` and ``-d`` all allow."""
    return max(0, min(psutil.virtual_memory().available, _container_room(), _process_room()))


def _container_room() -> float:
    for names in _CGROUP_FILES:
        try:
            limit, used, statistics = ((_CGROUP / name).read_text("utf-8") for name in names)
            # Cached files count as used, but are given up on demand.
            cached = re.findall(r"^(?:in)?active_file (\d+)", statistics, re.MULTILINE)
            return int(limit) - int(used) + sum(map(int, cached))
        except (OSError, ValueError):
            continue
    return math.inf


def _process_room() -> float:
    if not hasattr(psutil, "RLIMIT_AS"):
        return math.inf
    process = psutil.Process()
    used, room = process.memory_info(), math.inf
    for resource, taken in [(psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)]:
        if (limit := process.rlimit(resource)[0]) != psutil.RLIM_INFINITY:
            room = min(room, limit - taken)
    return room
