"""How much memory a run may count on."""

import psutil

from funtop.errors import FuntopError
from funtop.runtime.cgroups import memory_room
from funtop.runtime.threads import core_count, is_sharing

_BYTES_NOT_WORTH_ASKING = 2**24


def available_bytes() -> int:
    """The least of the free memory and of what control groups or `ulimit -v` leaves.

    An item of a batch gets one core's share of that.
    """
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available, memory_room(used.rss)]
    if hasattr(psutil, "RLIMIT_AS"):
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            room.append(address_space - used.vms)
    return max(int(min(room)), 0) // (core_count() if is_sharing() else 1)


def require_memory(n_bytes: int, what: str, remedy: str) -> None:
    """Refuse beforehand, since Linux grants too much memory and then kills the process."""
    if n_bytes > _BYTES_NOT_WORTH_ASKING and n_bytes > (free := available_bytes()):
        raise FuntopError(
            f"{what} needs {n_bytes / 1e6:,.0f} MB of memory, but {free / 1e6:,.0f} MB are free. "
            f"{remedy}"
        )
