"""What an enclosure works out once for each function."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary

from funtop.function.base import Function

F = TypeVar("F", bound=Function)
T = TypeVar("T")


class Prepared(Generic[F, T]):
    """Remembers `prepare(function)` while the function lives. A pickled copy starts empty."""

    def __init__(self, prepare: Callable[[F], T]) -> None:
        self._prepare, self._lock = prepare, threading.Lock()
        self._found: WeakKeyDictionary[F, T] = WeakKeyDictionary()

    def __reduce__(self) -> tuple[Any, ...]:
        return Prepared, (self._prepare,)

    def __call__(self, function: F) -> T:
        with self._lock:
            if function not in self._found:
                self._found[function] = self._prepare(function)
            return self._found[function]
