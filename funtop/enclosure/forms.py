"""The contract of affine forms, with which the monotone strategy follows valleys and kinks."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from funtop.runtime.arrays import Flags, Floats, Integers


class Pieces(NamedTuple):
    """Near box k, the function is everywhere one of the pieces from `starts[k]` to `starts[k + 1]`.

    A piece is smooth, or is the function itself. Its bounds hold wherever it is the function.
    """

    starts: Integers
    values: Floats
    """(P, m): about the value of each piece at the point of its box."""
    slopes: Floats
    """(2, P, m n): bounds of its slopes."""
    forms: Floats
    """(P, m n, 3 + n): per slope c, e, r and a_i, such that it is within e of c + Σ a_i t_i, and
    Σ |a_i| <= r. Here t_i in [-1, 1] is the position in the box, the same for all its pieces."""


class Sweep(NamedTuple):
    """What is proven on N boxes."""

    values: Floats
    """(2, N, m): lower and upper bounds of the components."""
    status: Integers
    """As in `Ranges`, but it may count the side of a branch that is not taken."""
    at_points: Floats
    """(2, N, m): the same at a point of each box, if points were given."""
    slopes: Floats
    """(2, N, m n)"""
    sides: Integers
    """(N, `n_sides`) of int16: what was decided here, and holds on every part of the box too."""
    pieces: Callable[[Flags | None], Pieces]
    """The flags mark boxes that need not be taken apart."""


class Forms(ABC):
    """One function, prepared for many batches."""

    n_sides = 0

    has_pieces = True
    """Whether its pieces can say more than its slopes do."""

    seconds_per_box = 1e-6
    """A rough estimate. It only shapes the batches."""

    @abstractmethod
    def sweep(
        self, boxes: tuple[Floats, Floats], points: tuple[Floats, Floats] | None, sides: Integers
    ) -> Sweep:
        """`sides` are zeros, or were found on boxes around these."""
