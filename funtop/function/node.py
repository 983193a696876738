"""One operation of a graph."""

from fractions import Fraction
from typing import NamedTuple


class Node(NamedTuple):
    """One operation, from `ARITY` or `ONLY_IN_SLOPES`, on the nodes with the indices `operands`.

    `parameter` is the axis of a "variable", the exact value of a "constant", or the n >= 0 of
    "pown" and "besselj". "branch"(c, p, q) is p where c > 0 and q elsewhere, but as a slope it is
    everything between p and q where c = 0. So enclosures take both sides there.
    """

    operation: str
    operands: tuple[int, ...] = ()
    parameter: int | Fraction = 0
