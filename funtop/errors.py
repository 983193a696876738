"""The failures that funtop expects."""

from collections.abc import Callable
from functools import cached_property
from typing import Any


class FuntopError(Exception):
    """An expected failure. The message names the cause and the remedy."""


class Undecided(FuntopError):
    """A limit was hit before the error reached epsilon.

    `limit` names the option that stopped the run, such as "max_boxes". `result` is the best result
    reached; its own `error` is proven. It is computed when first asked for.
    """

    def __init__(self, message: str, limit: str, finish: Callable[[], Any]) -> None:
        super().__init__(message)
        self.limit = limit
        self._finish = finish

    @cached_property
    def result(self) -> Any:
        return self._finish()

    def __reduce__(self) -> tuple[Any, ...]:
        return _finished, (str(self), self.limit, self.result)


class Interrupted(Undecided, KeyboardInterrupt):
    """Ctrl-C under the default strategy. It has the result so far, and is still a Ctrl-C."""


def _finished(message: str, limit: str, result: Any) -> Undecided:
    return Undecided(message, limit, lambda: result)


def as_failure(error: Exception) -> FuntopError:
    """What a batch or a comparison records when a plugin or a user's callable fails in any way."""
    if isinstance(error, FuntopError):
        return error.with_traceback(None)  # the frames hold the boxes
    return FuntopError(f"{type(error).__name__}: {error}")
