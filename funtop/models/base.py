"""What the built-in primitives share."""

from copy import copy
from typing import Any, Self

from funtop.function.composing import Composable
from funtop.function.primitive import Primitive


class Model(Composable, Primitive):
    """A primitive made of data. What it works out for its bounds lives as long as it does."""

    thread_safe = True
    _shared: Any = None

    def for_one_run(self, relative_error: float | None) -> Self:
        twin = copy(self)
        twin._shared = self._shared or copy(self)
        return twin

    @property
    def _keeper(self) -> Self:
        """For which that is remembered. A run's copy shares it with the copies made of that."""
        keeper: Self = self._shared or self
        return keeper

    def __repr__(self) -> str:
        return f"<{self.as_read()}>"
