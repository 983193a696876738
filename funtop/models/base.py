"""What the built-in primitives share."""

from copy import copy
from typing import Self

from funtop.function.composing import Composable
from funtop.function.primitive import Primitive


class Model(Composable, Primitive):
    """A primitive made of data. What it works out for its bounds lives as long as it does."""

    thread_safe = True

    def for_one_run(self, relative_error: float | None) -> Self:
        return copy(self)

    def __repr__(self) -> str:
        return f"<{self.as_read()}>"
