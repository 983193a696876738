"""What is worked out once for each function."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

K = TypeVar("K")
T = TypeVar("T")


def remembered(prepare: Callable[[K], T]) -> Callable[[K], T]:
    """A cache that forgets with its argument, which may hold much data. No answer may hold that."""
    found: WeakKeyDictionary[K, T] = WeakKeyDictionary()

    @wraps(prepare)
    def recall(key: K) -> T:
        if (answer := found.get(key)) is None:
            answer = found.setdefault(key, prepare(key))
        return answer

    return recall
