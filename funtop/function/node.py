"""One operation of a graph."""

from typing import Any, NamedTuple

Order = tuple[int, ...]
"""A multi-index: how often a function is differentiated in each of its arguments."""


def axes_of(order: Order) -> list[int]:
    return [axis for axis, count in enumerate(order) for _ in range(count)]


class Call(NamedTuple):
    """A `Primitive`, or one of its derivatives."""

    primitive: Any
    order: Order

    def differentiated(self, position: int) -> "Call":
        return Call(self.primitive, tuple(k + (i == position) for i, k in enumerate(self.order)))


class Node(NamedTuple):
    """One operation on the nodes with the indices `operands`.

    `parameter` is the axis of a "variable", the `Fraction` of a "constant", the n >= 0 of "pown"
    and "besselj", or the `Call` of a "call". "branch"(c, p, q) is p where c > 0 and q elsewhere,
    but as a slope it is everything between p and q where c = 0. So enclosures take both there.
    """

    operation: str
    operands: tuple[int, ...] = ()
    parameter: Any = 0
