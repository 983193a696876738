"""Taking turns, for the enclosures and primitives that are not thread safe."""

import os
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import wraps
from typing import Any

_turn = threading.RLock()


def _new_lock() -> None:
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_new_lock)  # its holder does not survive the fork


def turn() -> AbstractContextManager[Any]:
    """A function, so that a class that is pickled by value for a worker leaves the lock behind."""
    return _turn


def one_at_a_time(method: Callable[..., Any]) -> Callable[..., Any]:
    """The method, under one process-wide lock unless its object is `thread_safe`."""
    if getattr(method, "takes_turns", False):
        return method

    @wraps(method)
    def in_turn(self: Any, *arguments: Any, **options: Any) -> Any:
        if self.thread_safe:
            return method(self, *arguments, **options)
        with turn():
            return method(self, *arguments, **options)

    in_turn.__dict__["takes_turns"] = True
    return in_turn
