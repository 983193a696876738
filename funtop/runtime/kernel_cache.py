"""Compiled kernels on disk. Whatever goes wrong here costs a compilation, and nothing else.

Numba's own cache trusts its files, so a damaged one ends every later run, and it shares an index
between processes without a lock. Here each signature has one file, with a checksum.
"""

import hashlib
import os
import pickle
import re
import stat
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_SECONDS_UNUSED = 30 * 24 * 3600


class KernelCache(NullCache):  # type: ignore[misc]
    """The files of one function. `fingerprint` stands for all the source that it depends on."""

    def __init__(self, function: Any, fingerprint: str) -> None:
        self._function, self._fingerprint = function, fingerprint

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Finished code needs only the allocator. Numba would also import all that it can compile.
        rtsys.initialize(context)
        name = self._file_name(signature, context.codegen())
        for folder in _folders(create=False):
            with suppress(Exception):  # unpickling can raise anything
                content = (folder / name).read_bytes()
                payload = content[_CHECKSUM_BYTES:]
                if content[:_CHECKSUM_BYTES] == _checksum(name, payload):
                    found = CompileResult._rebuild(context, *pickle.loads(payload))
                    if tuple(found.signature.args) == tuple(signature):
                        _mark_as_used(folder / self._fingerprint)
                        return found
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.lifted or compiled.library.has_dynamic_globals:
            return  # it holds addresses of this process
        name, payload = self._file_name(signature, compiled.codegen), dumps(compiled._reduce())
        for folder in _folders(create=True):
            with suppress(OSError):
                _replace(folder / name, _checksum(name, payload) + payload)
                _remove_unused(folder)
                return

    def _file_name(self, signature: Any, codegen: Any) -> Path:
        function, code = self._function, self._function.__code__
        captured = [cell.cell_contents for cell in function.__closure__ or ()]
        identity = (
            (function.__module__, code.co_firstlineno, dumps(captured), str(signature)),
            (sys.version, numba.__version__, codegen.magic_tuple()),
        )
        digest = hashlib.sha256(repr(identity).encode()).hexdigest()[:24]
        return Path(self._fingerprint, f"{function.__name__.strip('<>')}-{digest}.nbc")


@cache
def _mark_as_used(folder: Path) -> None:
    with suppress(OSError):
        os.utime(folder)


@cache
def _remove_unused(root: Path) -> None:
    """No installation can know of the others, but each marks the folders that it uses."""
    for folder in root.iterdir():
        with suppress(OSError):
            is_ours = re.fullmatch("[0-9a-f]{16}", folder.name) and not folder.is_symlink()
            if is_ours and time.time() - folder.stat().st_mtime > _SECONDS_UNUSED:
                for path in (*folder.glob("*.nbc"), *folder.glob("*.tmp")):
                    path.unlink()
                folder.rmdir()


def _checksum(name: Path, payload: bytes) -> bytes:
    return hashlib.sha256(name.name.encode() + payload).digest()


def _replace(path: Path, content: bytes) -> None:
    """Other processes see the old file or the new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _folders(create: bool) -> Iterator[Path]:
    """The user's cache folder, then a temporary one for when that is read-only or full."""
    with suppress(OSError, RuntimeError):  # a user may have no home at all
        home = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir()
        yield Path(home).expanduser() / "funtop"
    with suppress(OSError):
        user = os.geteuid() if hasattr(os, "geteuid") else None  # Windows has a TEMP for each user
        folder = Path(tempfile.gettempdir(), "funtop" if user is None else f"funtop-{user}")
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        # The files are code that we run, and anyone could have taken this name first.
        status = folder.lstat()
        is_private = user is None or (status.st_uid == user and not status.st_mode & 0o077)
        if is_private and stat.S_ISDIR(status.st_mode):
            yield folder
