"""The decorators behind all compiled code.

None uses `fastmath`, which would void the rounding proofs, or `parallel`, which dies in a
forked child.
"""

import gc
import hashlib
import logging
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic, overload

from funtop.runtime.kernel_cache import KernelCache
from funtop.runtime.warming import on_compiling

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE_PARENT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (funtop\.[\w.]+) import (\w+)?", re.MULTILINE)
_INTERNAL = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def inlined(function: F) -> F:
    """A `helper` that is compiled into its callers, so that their loops can vectorise."""
    return cast(F, numba.njit(forceinline=True, _nrt=False, **_INTERNAL)(function))


def helper(function: F) -> F:
    """Compile a helper that only borrows arrays: it must neither make nor return one.

    It then counts no references, which would cost more than a short loop, and is slow to compile.
    """
    return cast(F, numba.njit(_nrt=False, **_INTERNAL)(function))


def spliced(function: F) -> F:
    """Paste a function into its one caller. Each level of calls compiles all below it again."""
    return cast(F, numba.njit(inline="always")(function))


@intrinsic  # type: ignore[untyped-decorator]
def keep_loops_plain(context: Any) -> Any:
    """In compiled code with only short loops, where unrolling them would just take long."""

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return numba.none(), emit


def word(value: Any) -> int:
    """In compiled code, an integer as int64: `int` keeps a narrow type, and a literal its own."""
    return int(value)


def unsigned(value: Any) -> int:
    """In compiled code, an index that needs no test for counting from the end."""
    return int(value)


overload(word, jit_options={"forceinline": True})(lambda value: lambda value: np.int64(value))
overload(unsigned, jit_options={"forceinline": True})(lambda value: lambda value: np.uint32(value))


def kernel(function: F) -> F:
    """Compile a function on first use, keep it on disk, and run it without the GIL."""
    # Numba's cache misses edits to callees in other files; a folder per source hash does not.
    fingerprint = _fingerprint(Path(sys.modules[function.__module__].__file__ or ""))
    compiled = numba.njit(error_model="numpy", nogil=True, no_cfunc_wrapper=True)(function)
    compiled._cache = KernelCache(function, fingerprint)
    return cast(F, compiled)


@cache
def _fingerprint(source: Path) -> str:
    """A hash of a source file and of every funtop module that it imports, however indirectly."""
    text = source.read_text(encoding="utf-8")
    digest = hashlib.sha256(text.encode())
    for module, name in _IMPORT.findall(text):
        path = _PACKAGE_PARENT.joinpath(*module.split("."))
        imported = (path / name if path.is_dir() else path).with_suffix(".py")
        if imported.is_file():
            digest.update(_fingerprint(imported).encode())
    return digest.hexdigest()[:16]


class _Compilations(event.Listener):  # type: ignore[misc]
    """Says once that funtop compiles. Meanwhile it collects no cycles, which would be a quarter of
    the time. Numba compiles on one thread at a time."""

    has_told = was_collecting = False
    depth = 0

    def on_start(self, compilation: Any) -> None:
        if not self._is_ours(compilation):
            return
        if not self.has_told:
            self.has_told = True
            logging.getLogger("funtop").warning(
                "funtop is compiling its kernels. Later runs reuse them."
            )
        self.depth += 1
        if self.depth == 1:
            function = compilation.data["dispatcher"].py_func
            on_compiling(f"{function.__module__}.{function.__name__}")
            self.was_collecting = gc.isenabled()
            gc.disable()

    def on_end(self, compilation: Any) -> None:
        if self._is_ours(compilation):
            self.depth -= 1
            if self.depth == 0 and self.was_collecting:
                gc.enable()

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        return str(compilation.data["dispatcher"].py_func.__module__).startswith("funtop")


event.register("numba:compile", _Compilations())
