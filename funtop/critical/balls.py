"""Matrices as a midpoint and a radius, with the rounding errors of their products bounded ahead."""

from typing import NamedTuple

import numpy as np

from funtop.runtime.arrays import Floats

DOT = 2.0**-46
"""128u. A scalar product of length 17 is off by less than 18u times the sizes of its terms."""
GROWN = 1 + 2.0**-40
"""Covers the rounding of a radius: some hundred operations on numbers that are not negative."""
TINY = 1e-300
"""Far above all that a product loses to underflow."""


class Balls(NamedTuple):
    """A stack of matrices. NaN or infinity in an entry means that nothing is known of it."""

    middle: Floats
    radius: Floats

    @staticmethod
    def between(lower: Floats, upper: Floats) -> "Balls":
        middle = lower / 2 + upper / 2
        return Balls(middle, np.maximum(upper - middle, middle - lower) * GROWN)

    def times(self, factor: Floats) -> "Balls":
        """The factor may be off by one rounding."""
        doubt = self.radius + DOT * np.abs(self.middle) + TINY
        return Balls(self.middle @ factor, doubt @ np.abs(factor) * GROWN + TINY)

    def in_basis(self, vectors: Floats) -> "Balls":
        """Vᵀ H V, for the symmetric matrices H in the balls."""
        return Balls(*(part.swapaxes(1, 2) for part in self.times(vectors))).times(vectors)
