"""A first command compiles on all cores.

Numba compiles one kernel at a time. So other processes take the kernels that the command usually
needs, last first, and leave them in the cache. If the list is out of date, that only costs time.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from funtop.runtime.threads import thread_count

USUAL_KERNELS = Path(__file__).with_name("usual_kernels.json")
"""Per command, its kernels in order, each with the types of its arguments."""

_MOST_PROCESSES = 3
_waiting: list[partial[None]] = []


@contextmanager
def warming(command: str) -> Iterator[None]:
    """The processes start only if something is compiled, and end with the command."""
    processes: list[subprocess.Popen[bytes]] = []
    _waiting[:] = [partial(_start, command, processes)]
    try:
        yield
    finally:
        _waiting.clear()
        for process in processes:
            process.kill()
            process.wait()


def on_compiling(name: str) -> None:
    if _waiting and any(name in kernels for kernels in _usual().values()):
        with suppress(OSError, IndexError):
            _waiting.pop()()


def _usual() -> dict[str, dict[str, Any]]:
    return dict(json.loads(USUAL_KERNELS.read_text(encoding="utf-8")))


def _start(command: str, processes: list["subprocess.Popen[bytes]"]) -> None:
    count = min(thread_count() - 1, _MOST_PROCESSES) if command in _usual() else 0
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    for share in range(count):
        # With -P, a module in the user's folder cannot stand in for one of ours.
        line = [sys.executable, "-P", "-m", __name__, command, str(share), str(count)]
        processes.append(subprocess.Popen(line, **quiet))  # type: ignore[call-overload]


def _found(name: str) -> Any:
    module, _, member = name.rpartition(".")
    return getattr(import_module(module), member)


def described(kind: Any) -> Any:
    """A type of Numba's as a JSON value."""
    from numba import types

    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}{'' if kind.mutable else ' readonly'}"
    if isinstance(kind, types.BaseNamedTuple):
        record = kind.instance_class
        return {f"{record.__module__}.{record.__name__}": list(map(described, kind))}
    return list(map(described, kind)) if isinstance(kind, types.BaseTuple) else str(kind)


def type_of(description: Any) -> Any:
    from numba import types

    if isinstance(description, dict):
        [(name, fields)] = description.items()
        return types.BaseTuple.from_types(list(map(type_of, fields)), _found(name))
    if isinstance(description, list):
        return types.BaseTuple.from_types(list(map(type_of, description)))
    name, *array = description.split()
    scalar = getattr(types, "boolean" if name == "bool" else name)
    return types.Array(scalar, int(array[0]), array[1], len(array) > 2) if array else scalar


def _compile(command: str, share: int, count: int) -> None:
    for name, signatures in list(_usual()[command].items())[::-1][share::count]:
        for arguments in signatures:
            _found(name).compile(tuple(map(type_of, arguments)))


if __name__ == "__main__":
    _compile(sys.argv[1], *map(int, sys.argv[2:4]))
