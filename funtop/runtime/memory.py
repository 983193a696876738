"""How much memory a run may count on."""

from contextlib import suppress
from pathlib import Path

import psutil

from funtop.runtime.threads import core_count, is_sharing

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_bytes() -> int:
    """The least of the free memory and of what a container or `ulimit -v` leaves.

    An item of a batch gets one core's share of that.
    """
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            room.append(int(Path(path).read_text()) - used.rss)
    if hasattr(psutil, "RLIMIT_AS"):
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            room.append(address_space - used.vms)
    return max(int(min(room)), 0) // (core_count() if is_sharing() else 1)
