"""The limits that Linux control groups, of version 1 or 2, put on this process.

A container, a systemd unit or a Slurm job may set them on any group above ours. All of them hold.
"""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")
_NO_LIMIT = 2**62  # version 1 writes a number near 2^63 for none
_MEMORY_FILES = (  # a limit, what counts against it, and the prefix of that in memory.stat
    ("memory.max", "memory.current", ""),
    ("memory.high", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


@cache
def core_quota() -> float:
    """How many cores our share of processor time keeps busy, or infinity."""
    quotas = [math.inf]
    for group in _groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join(_text(group / name) for name in names).split())
                if quota > 0 and period > 0:
                    quotas.append(math.ceil(quota / period))
    return min(quotas)


def memory_room(own_bytes: int) -> float:
    """The bytes left under the tightest limit, or infinity. This process holds `own_bytes`."""
    rooms = [math.inf]
    for limit, usage, prefix in _memory_limits():
        with suppress(OSError, ValueError):
            rooms.append(int(_text(limit)) - max(own_bytes, _held_bytes(usage, prefix)))
    return min(rooms)


def _held_bytes(usage: Path, prefix: str) -> int:
    """What all processes of a group use, less the cached files that the kernel would drop."""
    try:
        counts = dict(line.split() for line in _text(usage.with_name("memory.stat")).splitlines())
        cached = sum(int(counts.get(f"{prefix}{age}_file", 0)) for age in ("active", "inactive"))
        return int(_text(usage)) - cached
    except (OSError, ValueError):
        return 0


@cache
def _memory_limits() -> list[tuple[Path, Path, str]]:
    """Only those that are set, so that a process without any reads no file again."""
    limits = []
    for group in _groups("memory"):
        for limit, usage, prefix in _MEMORY_FILES:
            with suppress(OSError, ValueError):
                if int(_text(group / limit)) < _NO_LIMIT:
                    limits.append((group / limit, group / usage, prefix))
    return limits


def _groups(controller: str) -> Iterator[Path]:
    """The folders of our group and of its ancestors, as far as they are mounted."""
    try:
        memberships, mounts = _text(_PROCESS / "cgroup"), _text(_PROCESS / "mountinfo")
    except OSError:
        return
    ours = {  # version 2 names no controller
        name: PurePosixPath(path)
        for names, path in re.findall(r"^\d+:([^:\n]*):(.*)$", memberships, re.MULTILINE)
        for name in names.split(",")
    }
    mount_line = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$"
    for root, folder, kind, options in re.findall(mount_line, mounts, re.MULTILINE):
        path = ours.get("" if kind == "cgroup2" else controller)
        if path is not None and (kind == "cgroup2" or controller in options.split(",")):
            root, folder = _unescaped(root), _unescaped(folder)
            steps = path.relative_to(root).parts if path.is_relative_to(root) else ()
            yield from (Path(folder, *steps[:depth]) for depth in range(len(steps) + 1))


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)


def _text(path: Path) -> str:
    return os.fsdecode(path.read_bytes())
